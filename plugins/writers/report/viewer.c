/* Packs the model and its fields for viewer/viewer.js, which unpacks them in the same order: the
 * positions as floats, and then the faces, the cells and each frame of each component in 16 bits.
 */
#include "viewer.h"

#include <zlib.h>

extern const char viewer_js[];

/* A value is one of this many steps of its range, or the next number where it is unknown. */
enum { VALUE_STEPS = 16383 };

void viewer_add_card(GString *html, const scene *stage) {
  if (!*viewer_js) return;
  g_string_append(html, "<div id=\"viewer\" class=\"card\" hidden><div class=\"controls\">"
                        "<select id=\"field\" aria-label=\"Field\"></select>"
                        "<select id=\"part\" aria-label=\"Component\"></select>"
                        "<button id=\"reset\">Reset view</button></div>"
                        "<div id=\"stage\"></div><div id=\"bar\"></div><div id=\"ticks\"></div>"
                        "<p id=\"reading\" class=\"note\"></p><div class=\"controls\">");
  if (stage->body->dimension == 3)
    g_string_append(html, "<label>Cut <select id=\"axis\"><option>x<option selected>y<option>z"
                          "</select><input id=\"cut\" type=\"range\" max=\"200\" value=\"0\" "
                          "autocomplete=\"off\" aria-label=\"Place of the cut\"></label>");
  if (stage->displacement)
    g_string_append(html, "<label>Warp <input id=\"warp\" type=\"range\" max=\"2\" step=\"0.05\" "
                          "value=\"1\" autocomplete=\"off\"><span id=\"factor\"></span></label>");
  g_string_append(html, "</div></div>\n");
}

/* Each number as the change from the one `stride` before it, all low bytes before the high ones:
 * that is what compresses. */
static void pack(GByteArray *bytes, const uint32_t *numbers, size_t count, size_t stride) {
  const size_t start = bytes->len;
  g_byte_array_set_size(bytes, start + 2 * count);
  for (size_t k = 0; k < count; k++) {
    const uint32_t change = numbers[k] - (k < stride ? 0 : numbers[k - stride]);
    bytes->data[start + k] = change & 0xff;
    bytes->data[start + count + k] = change >> 8 & 0xff;
  }
}

static double longest_side(const model *body) {
  return interval_size(interval_opened(
      (interval){0, fmax(interval_size(body->bounds[0]),
                         fmax(interval_size(body->bounds[1]), interval_size(body->bounds[2])))}));
}

static void pack_model(GByteArray *bytes, const model *body) {
  const double size = longest_side(body);
  for (size_t k = 0; k < 3 * (size_t)body->vertices->len; k++) {
    const float place = (float)((model_rest(body, k / 3)[k % 3] - body->bounds[k % 3].low) / size);
    uint32_t bits;
    memcpy(&bits, &place, sizeof bits);
    g_byte_array_append(bytes, (const uint8_t *)&(uint32_t){GUINT32_TO_LE(bits)}, sizeof bits);
  }
  pack(bytes, (const uint32_t *)body->faces->data, 4 * (size_t)body->faces->len, 4);
  pack(bytes, (const uint32_t *)body->cells->data, 8 * (size_t)body->cells->len, 8);
}

static json_t *range_json(interval range, double factor) {
  if (!(range.low <= range.high)) range = (interval){0, 0};
  return json_pack("[ff]", range.low * factor, range.high * factor);
}

static json_t *text_json(const char *text) {
  g_autofree char *valid = g_utf8_make_valid(text, -1);
  return json_string(valid);
}

static json_t *pack_field(GByteArray *bytes, const quantity *field, size_t vertices) {
  g_autofree uint32_t *steps = g_new(uint32_t, vertices);
  for (size_t k = 0; k < field->frames->len * field->components; k++) {
    const size_t component = k % field->components;
    const double *values = quantity_frame(field, k / field->components) + component;
    const interval range = field->ranges[1 + component];
    for (size_t v = 0; v < vertices; v++) {
      const double value = values[v * field->components];
      const double share = interval_size(range) > 0 ? interval_share(range, value) : 0 * value;
      steps[v] =
          isnan(share) ? VALUE_STEPS + 1 : (uint32_t)(CLAMP(share, 0, 1) * VALUE_STEPS + 0.5);
    }
    pack(bytes, steps, vertices, 1);
  }
  json_t *ranges = json_array();
  for (size_t which = 0; which <= field->components; which++)
    json_array_append_new(ranges, range_json(field->ranges[which], field->unit.factor));
  return json_pack("{so so si si so si}", "name", text_json(field->name), "unit",
                   text_json(field->unit.name), "components", (int)field->components, "frames",
                   (int)field->frames->len, "ranges", ranges, "shown", field->shown);
}

static json_t *palette_json(void) {
  colour palette[PALETTE_SIZE];
  colours_fill_map(palette);
  json_t *list = json_array();
  for (int level = 0; level <= COLOUR_UNKNOWN; level++)
    json_array_append_new(list, json_integer(palette[level] & 0xffffff));
  return list;
}

static json_t *compressed_json(const GByteArray *bytes) {
  uLongf size = compressBound(bytes->len);
  g_autofree Bytef *packed = g_malloc(size);
  compress2(packed, &size, bytes->data, bytes->len, Z_BEST_SPEED);
  g_autofree char *coded = g_base64_encode(packed, size);
  return json_string_nocheck(coded);
}

void viewer_add_script(GString *html, const scene *stage) {
  if (!*viewer_js) return;
  const model *body = stage->body;
  const double *stretch = stage->shape.stretch;
  g_autoptr(GByteArray) bytes = g_byte_array_new();
  pack_model(bytes, body);
  json_t *fields = json_array();
  for (unsigned i = 0; i < stage->fields->len; i++)
    json_array_append_new(fields, pack_field(bytes, scene_field(stage, i), body->vertices->len));
  json_auto_t *data =
      json_pack("{si si si si si sf s[fff] s[fff] sf so so so so}", "dimension", body->dimension,
                "vertices", (int)body->vertices->len, "faces", (int)body->faces->len, "cells",
                (int)body->cells->len, "steps", VALUE_STEPS, "size", longest_side(body), "origin",
                body->bounds[0].low, body->bounds[1].low, body->bounds[2].low, "stretch",
                stretch[0], stretch[1], stretch[2], "magnification", stage->shape.magnification,
                "length", text_json(folder_unit(stage->results, "length")), "palette",
                palette_json(), "fields", fields, "packed", compressed_json(bytes));
  g_autofree char *text = json_dumps(data, JSON_COMPACT);
  if (!text) return;
  g_string_append(html, "<script id=\"scene\" type=\"application/json\">");
  /* No name of the user's may close the element. */
  g_auto(GStrv) pieces = g_strsplit(text, "<", -1);
  for (char **piece = pieces; *piece; piece++)
    g_string_append(g_string_append(html, *piece), piece[1] ? "\\u003c" : "");
  g_string_append(html,
                  "</script>\n<script>/* Holds three.js, copyright the three.js authors, under "
                  "the MIT licence. */\n");
  g_string_append(g_string_append(html, viewer_js), "</script>\n");
}
