/* Picks the reader of a mesh or surface file, checks what it gives, and advises on other formats.
 */
#include "mesh_data.h"

#include <anisph/text.h>

#include <string.h>

/* What building the wall and the trees takes at its peak. */
enum { BYTES_A_TRIANGLE = 600, BYTES_AN_ELEMENT = 300 };
/* Squares and cubes of larger coordinates would overflow. */
static const double FURTHEST_POINT = 1e30;

static void check_geometry(cursor *in, const mesh_data *mesh) {
  for (guint e = 0; e < mesh->elements->len && !in->failed; e++) {
    const mesh_element *element = mesh_element_at(mesh, e);
    for (int k = 0; k < element->corners; k++)
      if (mesh_corners(mesh, element)[k] >= mesh->points->len)
        cursor_fail(in, "cell %u names a point that the file does not have; it has %u",
                    element->source + 1, mesh->points->len);
  }
  if (mesh->dimension == 0)
    cursor_fail(in, "the file has no triangles, tetrahedra or other cells; for bare points, save "
                    "them as CSV and read that with 'use: points'");
  for (guint i = 0; i < mesh->points->len && !in->failed; i++)
    if (!(dot(mesh_point(mesh, i), mesh_point(mesh, i)) < FURTHEST_POINT * FURTHEST_POINT))
      cursor_fail(in, "point %u is not finite, or is further out than 1e30", i + 1);
  cursor_reserve(in, MAX((size_t)mesh->cells->len * BYTES_A_TRIANGLE,
                         (size_t)mesh->elements->len * BYTES_AN_ELEMENT));
}

/* A field's fault stops only a case that uses the field. */
static void check_field(const mesh_data *mesh, mesh_field *field) {
  const size_t needed = field->components * (field->on_cells ? mesh->sources : mesh->points->len);
  if (field->fault) return;
  if (field->components < 1 || field->components > MOST_COMPONENTS)
    field->fault = g_strdup_printf("it has %zu components, and the limit is 1 to %d",
                                   field->components, MOST_COMPONENTS);
  else if (field->values->len != needed)
    field->fault = g_strdup_printf("it has %u values, but needs %zu", field->values->len, needed);
}

/* VTK's programs mark the cells that they hide, or that a finer grid replaces, in this array. */
static void drop_hidden_cells(mesh_data *mesh) {
  enum { REFINED_CELL = 8, HIDDEN_CELL = 32 };
  for (guint f = 0; f < mesh->fields->len; f++) {
    const mesh_field *field = mesh_field_at(mesh, f);
    if (!field->on_cells || field->fault || !g_str_equal(field->name, "vtkGhostType")) continue;
    g_autofree bool *hidden = g_new(bool, mesh->sources + 1);
    for (uint32_t s = 0; s < mesh->sources; s++) {
      const double marks = g_array_index(field->values, double, s);
      hidden[s] = marks > 0 && marks <= UINT8_MAX && (int)marks & (REFINED_CELL | HIDDEN_CELL);
    }
    guint kept = 0;
    for (guint e = 0; e < mesh->elements->len; e++)
      if (!hidden[mesh_element_at(mesh, e)->source])
        *mesh_element_at(mesh, kept++) = *mesh_element_at(mesh, e);
    g_array_set_size(mesh->elements, kept);
    if (kept == 0) mesh->dimension = 0;
    kept = 0;
    for (guint c = 0; c < mesh->cells->len; c++)
      if (!hidden[mesh_cell_at(mesh, c)->source])
        *mesh_cell_at(mesh, kept++) = *mesh_cell_at(mesh, c);
    g_array_set_size(mesh->cells, kept);
  }
}

/* `list` has a space before and after each extension. */
static bool is_listed(const char *list, const char *extension) {
  g_autofree char *spaced = g_strconcat(" ", extension, " ", NULL);
  return strstr(list, spaced) != NULL;
}

static const char *advice_for(const char *extension) {
  static const char *const advice[][2] = {
      {" .step .stp .iges .igs .brep .geo ",
       "this is a CAD model, not a mesh; mesh it, as with 'gmsh -3 FILE -o body.msh', or export "
       "it as STL"},
      {" .sldprt .ipt .catpart .prt .x_t .sat .3dm .f3d .fcstd .scad .blend .dwg .dxf .3mf .amf "
       ".glb .gltf .fbx .dae .3ds .wrl .x3d ",
       "export the model as STL or OBJ from the program that made it"},
      {" .inp .xdmf .xmf .xml .med .mesh .meshb .e .exo .ex2 .nas .bdf .fem .su2 .cgns .ugrid .vol "
       ".node .ele .mdpa .h5m .off .tec .avs .f3grid ",
       "convert it, as with 'meshio convert FILE body.vtu' (Debian's meshio-tools)"},
      {" .unv ", "convert it, as with 'gmsh FILE -save -o body.msh'"},
      {" .pvtu .pvtp .pvts .pvtr .pvti .pvd .vtm .vtkhdf .foam .case .cas .h5 .hdf5 ",
       "open it in ParaView, apply Merge Blocks, and save one time step as .vtu"},
      {" .nii .nrrd .nhdr .mha .mhd .dcm .tif .tiff .png ",
       "this is an image; in ParaView, keep the body with Threshold and save it as .vtu, or draw "
       "its Contour and save that as .stl"},
      {" .csv .tsv .txt .xyz .dat .pts ", "read a table of points with 'use: points'"},
      {" .gz .zip .bz2 .xz .7z .zst .tar ", "unpack it first"}};
  for (size_t k = 0; k < G_N_ELEMENTS(advice); k++)
    if (is_listed(advice[k][0], extension)) return advice[k][1];
  return "ParaView, Gmsh or 'meshio convert' may turn it into one";
}

bool mesh_parse(mesh_data *mesh, const char *name, const char *bytes, size_t length,
                anisph_error **error) {
  static const struct {
    const char *extensions;
    void (*read)(cursor *, mesh_data *);
  } formats[] = {{" .stl ", read_stl},  {" .obj ", read_obj},
                 {" .ply ", read_ply},  {" .vtk ", read_vtk},
                 {" .msh ", read_gmsh}, {" .vtu .vtp .vts .vtr .vti ", read_vtk_xml}};
  g_auto(cursor) in = cursor_over(name, bytes, length, error);
  g_autofree char *extension = g_ascii_strdown(strrchr(name, '.') ? strrchr(name, '.') : ".", -1);
  if (length == 0) return cursor_fail(&in, "the file is empty");
  if (g_str_has_prefix(bytes, "version https://git-lfs"))
    return cursor_fail(&in, "this is a Git LFS pointer, not the mesh; run 'git lfs pull'");
  for (size_t k = 0; k < G_N_ELEMENTS(formats); k++) {
    if (!is_listed(formats[k].extensions, extension)) continue;
    formats[k].read(&in, mesh);
    in.has_lines = false;
    for (guint f = 0; f < mesh->fields->len; f++) check_field(mesh, mesh_field_at(mesh, f));
    if (!in.failed) drop_hidden_cells(mesh);
    check_geometry(&in, mesh);
    return !in.failed;
  }
  return cursor_fail(&in,
                     "the extension names no format that is read (.stl, .obj, .ply, .msh, .vtk, "
                     ".vtu, .vtp, .vts, .vtr or .vti); %s",
                     advice_for(extension));
}

bool mesh_read(mesh_data *mesh, const char *path, double scale, anisph_error **error) {
  size_t length;
  char *bytes = anisph_file_read(path, MOST_FILE_BYTES, &length, error);
  const bool ok = bytes && mesh_parse(mesh, path, bytes, length, error);
  anisph_free(bytes);
  for (size_t k = 0; ok && k < 3 * (size_t)mesh->points->len; k++) mesh_point(mesh, 0)[k] *= scale;
  return ok;
}
