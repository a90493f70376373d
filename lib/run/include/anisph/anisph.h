/* The whole public API of anisph. Each header is the reference for its part. */
#ifndef ANISPH_ANISPH_H
#define ANISPH_ANISPH_H

#include <anisph/average.h>
#include <anisph/command.h>
#include <anisph/csv.h>
#include <anisph/derivatives.h>
#include <anisph/diffusion.h>
#include <anisph/dimension.h>
#include <anisph/fit.h>
#include <anisph/kernel.h>
#include <anisph/measure.h>
#include <anisph/neighbours.h>
#include <anisph/physics.h>
#include <anisph/placement.h>
#include <anisph/polytope.h>
#include <anisph/program.h>
#include <anisph/shape.h>
#include <anisph/simulation.h>
#include <anisph/solver.h>
#include <anisph/step_control.h>
#include <anisph/tensor.h>
#include <anisph/text.h>
#include <anisph/writer.h>

#endif
