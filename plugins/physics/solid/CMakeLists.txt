anisph_bundled_plugin(solid SOURCES
  solid.c cloud.c balance.c assembly.c walls.c rigid.c turn.c forces.c stiffness.c results.c
  static.c newton.c tangent.c dynamic.c time_step.c)
