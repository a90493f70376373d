/* The keys of the circulation. The defaults of the closed loop are a healthy adult's, on their
 * limit cycle: the values of the ComputationalPhysiology/circulation package for the model of
 * Regazzoni et al. (2022). */
#include "circulation.h"

#define POSITIVE(owner, member, help, value, dimension)                                            \
  ANISPH_PARAMETER(owner, member, ANISPH_NUMBER, help, .fallback = (value), .range = "(0, inf)",   \
                   .unit = (dimension))
#define SIGNED(owner, member, help, value, dimension)                                              \
  ANISPH_PARAMETER(owner, member, ANISPH_NUMBER, help, .fallback = (value), .unit = (dimension))
#define GROUP(owner, member, help, table, type, ...)                                               \
  ANISPH_PARAMETER(owner, member, ANISPH_GROUP, help, .group = (table),                            \
                   .group_size = sizeof(type), __VA_ARGS__)

#define VOLUME "m3"
#define RESISTANCE "Pa s/m3"
#define ELASTANCE "Pa/m3"
#define COMPLIANCE "m3/Pa"

static const anisph_parameter leaky_valve[] = {
    POSITIVE(valve_keys, open, "Its resistance when open", "0.0075 mmHg s/mL", RESISTANCE),
    POSITIVE(valve_keys, closed, "Its resistance when closed", "75006.2 mmHg s/mL", RESISTANCE),
    {0}};

#define CHAMBER_ROWS(active, passive, rest, start, delay, rise, fall)                              \
  ANISPH_PARAMETER(chamber_keys, active_elastance, ANISPH_NUMBER,                                  \
                   "What its elastance gains at the peak of a beat",                               \
                   .fallback = active " mmHg/mL", .range = "[0, inf)", .unit = ELASTANCE),         \
      POSITIVE(chamber_keys, passive_elastance, "Its elastance at rest", passive " mmHg/mL",       \
               ELASTANCE),                                                                         \
      SIGNED(chamber_keys, rest_volume, "Its volume at no pressure", rest " mL", VOLUME),          \
      POSITIVE(chamber_keys, volume, "Its volume at the start", start " mL", VOLUME),              \
      SIGNED(chamber_keys, onset, "A time at which it starts to contract", delay " s", "s"),       \
      POSITIVE(chamber_keys, contraction, "The time in which it contracts", rise " s", "s"),       \
      POSITIVE(chamber_keys, relaxation, "The time in which it relaxes", fall " s", "s"),          \
      GROUP(chamber_keys, valve, "The valve that it empties through", leaky_valve, valve_keys,     \
            .fallback = "{}")
#define CAVITY_ROW                                                                                 \
  ANISPH_PARAMETER(                                                                                \
      chamber_keys, at, ANISPH_WALL,                                                               \
      "The wall of the solid's cavity that takes its place; only `valve` is then used",            \
      .optional = true)

static const anisph_parameter left_atrium[] = {
    CHAMBER_ROWS("0.07", "0.18", "4", "87.183", "0.9", "0.17", "0.17"), {0}};
static const anisph_parameter left_ventricle[] = {
    CAVITY_ROW, CHAMBER_ROWS("4.482", "0.17", "42", "118.52", "0.1", "0.25", "0.4"), {0}};
static const anisph_parameter right_atrium[] = {
    CHAMBER_ROWS("0.06", "0.07", "4", "86.833", "0.9", "0.17", "0.17"), {0}};
static const anisph_parameter right_ventricle[] = {
    CAVITY_ROW, CHAMBER_ROWS("0.2", "0.029", "16", "166.177", "0.1", "0.25", "0.4"), {0}};

#define VESSEL_ROWS(r, c, l, p, q)                                                                 \
  POSITIVE(vessel_keys, resistance, "Against their outflow", r " mmHg s/mL", RESISTANCE),          \
      POSITIVE(vessel_keys, compliance, "Their volume for each unit of pressure", c " mL/mmHg",    \
               COMPLIANCE),                                                                        \
      ANISPH_PARAMETER(vessel_keys, inertance, ANISPH_NUMBER, "Of their outflow",                  \
                       .fallback = l " mmHg s^2/mL", .range = "[0, inf)", .unit = "Pa s2/m3"),     \
      SIGNED(vessel_keys, pressure, "At the start", p " mmHg", "Pa"),                              \
      SIGNED(vessel_keys, flow, "Their outflow at the start", q " mL/s", "m3/s")

static const anisph_parameter systemic_arteries[] = {
    VESSEL_ROWS("0.733", "1.372", "0.005", "87.675", "71.104"), {0}};
static const anisph_parameter systemic_veins[] = {
    VESSEL_ROWS("0.32", "11.363", "0.0005", "35.898", "94.039"), {0}};
static const anisph_parameter pulmonary_arteries[] = {
    VESSEL_ROWS("0.046", "20", "0.0005", "19.545", "94.084"), {0}};
static const anisph_parameter pulmonary_veins[] = {
    VESSEL_ROWS("0.0015", "16", "0.0005", "15.004", "473.279"), {0}};

#define CHAMBER(member, help, table)                                                               \
  GROUP(loop_keys, member, help, table, chamber_keys, .fallback = "{}")
#define VESSELS(member, help) GROUP(loop_keys, member, help, member, vessel_keys, .fallback = "{}")

static const anisph_parameter loop[] = {
    POSITIVE(loop_keys, period, "Of the chambers' beats", "0.8 s", "s"),
    CHAMBER(la, "The left atrium, and the mitral valve", left_atrium),
    CHAMBER(lv, "The left ventricle, and the aortic valve", left_ventricle),
    CHAMBER(ra, "The right atrium, and the tricuspid valve", right_atrium),
    CHAMBER(rv, "The right ventricle, and the pulmonary valve", right_ventricle),
    VESSELS(systemic_arteries, "From the left ventricle to the body"),
    VESSELS(systemic_veins, "From the body to the right atrium"),
    VESSELS(pulmonary_arteries, "From the right ventricle to the lungs"),
    VESSELS(pulmonary_veins, "From the lungs to the left atrium"),
    {0}};

static const anisph_parameter tight_valve[] = {
    POSITIVE(valve_keys, open, "Its resistance when open", NULL, RESISTANCE),
    ANISPH_PARAMETER(valve_keys, closed, ANISPH_NUMBER,
                     "Its resistance when closed; it is tight if this is left out",
                     .optional = true, .range = "(0, inf)", .unit = RESISTANCE),
    {0}};

static const anisph_parameter windkessel[] = {
    POSITIVE(windkessel_keys, resistance, "From the arteries to the veins", NULL, RESISTANCE),
    POSITIVE(windkessel_keys, compliance, "The arteries' volume for each unit of pressure", NULL,
             COMPLIANCE),
    SIGNED(windkessel_keys, pressure, "In the arteries at the start", NULL, "Pa"),
    ANISPH_PARAMETER(windkessel_keys, venous_pressure, ANISPH_FORMULA,
                     "That the arteries drain into; may vary with t", .fallback = "0",
                     .unit = "Pa"),
    {0}};

const anisph_parameter circulation_parameters[] = {
    ANISPH_PARAMETER(circulation, at, ANISPH_WALL, "The wall of the solid's cavity",
                     .optional = true),
    ANISPH_PARAMETER(circulation, name, ANISPH_TEXT,
                     "Starts the names of that cavity's scalars, as in lv_volume",
                     .fallback = "lv"),
    ANISPH_PARAMETER(circulation, preload, ANISPH_FORMULA,
                     "The pressure that fills the cavity; may vary with t", .optional = true,
                     .unit = "Pa"),
    GROUP(circulation, inlet, "The valve from the preload to the cavity", tight_valve, valve_keys,
          .optional = true),
    GROUP(circulation, outlet,
          "The valve from the cavity to the arteries, with their characteristic impedance",
          tight_valve, valve_keys, .optional = true),
    GROUP(circulation, windkessel, "The arteries", windkessel, windkessel_keys, .optional = true),
    GROUP(circulation, loop,
          "A closed loop of four chambers and their vessels, in place of all other keys", loop,
          loop_keys, .optional = true),
    {0}};
