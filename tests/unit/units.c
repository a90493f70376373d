/* Units as people spell them, against their definitions in SI. */
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"
#include <criterion/criterion.h>
#include <glib.h>
#include <math.h>

#include "simulation.h"

#define BODY "body: {shape: {use: box, min: [0, 0], max: [1, 1]}, spacing: 0.5}\n"

static const double BTU = 1055.05585262, FOOT = 0.3048, YEAR = 3.15569259747e7;

Test(units, are_read_as_engineers_and_physiologists_write_them) {
  /* In millimetres and milliseconds a unit shows its dimension, as well as its size. */
  const struct {
    const char *text;
    double si;
    int length, time;
  } examples[] = {{"20 deg C", 293.15},
                  {"20 degrees Celsius", 293.15},
                  {"20 °C", 293.15},
                  {"20° C", 293.15},
                  {"20 ºC", 293.15},
                  {"20℃", 293.15},
                  {"20 oC", 293.15},
                  {"68 deg F", 293.15},
                  {"293 °K", 293},
                  {"5 mK", 0.005},
                  {"6 degC/min", 0.1, 0, -1},
                  {"25 mK/m", 0.025, -1},
                  {"1e-5 1/°C", 1e-5},
                  {"50 W/mK", 50, 1, -3},
                  {"50 W/(mK)", 50, 1, -3},
                  {"50 W/m K", 50, 1, -3},
                  {"50 W/m.K", 50, 1, -3},
                  {"50 W/m·K", 50, 1, -3},
                  {"50 W/m-K", 50, 1, -3},
                  {"50 W/m°C", 50, 1, -3},
                  {"50 W/(m deg C)", 50, 1, -3},
                  {"50 W m-1 K-1", 50, 1, -3},
                  {"50 W·m⁻¹·K⁻¹", 50, 1, -3},
                  {"50 W m^(-1) K^{-1}", 50, 1, -3},
                  {"0.5 W/cmK", 50, 1, -3},
                  {"25 W/m2K", 25, 0, -3},
                  {"25 W/m²K", 25, 0, -3},
                  {"25 W/m^2 K", 25, 0, -3},
                  {"25 W/(m^2*K)", 25, 0, -3},
                  {"2 m2K/W", 2, 0, 3},
                  {"2 mK/W", 2, -1, 3},
                  {"4.2 kJ/kgK", 4200, 2, -2},
                  {"4.2 KJ/Kg K", 4200, 2, -2},
                  {"8.3 J/molK", 8.3, 2, -2},
                  {"1 BTU/hr ft F", NAN},
                  {"1 Btu/h ft °F", BTU / 3600 / FOOT * 1.8, 1, -3},
                  {"1 kWh", 3.6e6, 2, -2},
                  {"3 mol/m2s", 3, -2, -1},
                  {"3 kg/m s", 3, -1, -1},
                  {"3 mPas", 0.003, -1, -1},
                  {"3 Pa.s", 3, -1, -1},
                  {"3 cP", 0.003, -1, -1},
                  {"2 kNm", 2000, 2, -2},
                  {"2 Ns/m", 2, 0, -1},
                  {"2 N/mm2", 2e6, -1, -2},
                  {"2 Mpa", 2e6, -1, -2},
                  {"1 mmHg", 133.322387415, -1, -2},
                  {"1 mm Hg", 133.322387415, -1, -2},
                  {"1 cmH2O", 98.0665, -1, -2},
                  {"1 mH2O", 9806.65, -1, -2},
                  {"1 mmHg s/mL", 133.322387415e6, -4, -1},
                  {"1 mL/mmHg", 1e-6 / 133.322387415, 4, 2},
                  {"1 dyn s/cm5", 1e5, -4, -1},
                  {"6 L/min", 1e-4, 3, -1},
                  {"60 bpm", 1, 0, -1},
                  {"35 mV/ms", 35, 2, -4},
                  {"35 uA/uF", 35, 2, -4},
                  {"35 pA/pF", 35, 2, -4},
                  {"1 µF/cm²", 0.01, -4, 4},
                  {"1 mS/cm", 0.1, -3, 3},
                  {"150 Ωcm", 1.5, 3, -3},
                  {"150 ohm-cm", 1.5, 3, -3},
                  {"96485 C/mol", 96485, 0, 1},
                  {"1.6e-19 C", 1.6e-19, 0, 1},
                  {"140 mM", 140, -3},
                  {"0.1 µM", 1e-4, -3},
                  {"5 mg/dL", 0.05, -3},
                  {"2 m/a", 2 / YEAR, 1, -1},
                  {"2 mm/yr", 0.002 / YEAR, 1, -1},
                  {"2 m per day", 2 / 86400.0, 1, -1},
                  {"1 mD", 9.869233e-16, 2}};
  test_simulation test = test_simulation_open(NULL, BODY "units: {length: mm, time: ms}");
  for (size_t i = 0; i < G_N_ELEMENTS(examples); i++) {
    anisph_error *error = NULL;
    anisph_formula *formula = anisph_formula_create(test.instance, examples[i].text, &error);
    double value = formula ? anisph_formula_value(formula, 0, 0, NULL, NULL) : NAN;
    double wanted = examples[i].si * pow(1000, examples[i].length + examples[i].time);
    cr_expect(isnan(wanted) ? !formula : fabs(value / wanted - 1) < 1e-6, "%s is %g, not %g %s",
              examples[i].text, value, wanted, anisph_error_message(error));
    anisph_error_clear(&error);
  }
  test_simulation_close(&test);
}

Test(units, with_two_meanings_are_refused_naming_both) {
  const char *const examples[][3] = {{"20 C", "Celsius", "coulomb"},
                                     {"70 F", "Fahrenheit", "farad"},
                                     {"2 C/min", "Celsius", "coulomb"},
                                     {"500 J/kg/C", "Celsius", "coulomb"},
                                     {"50 W/mC", "Celsius", "coulomb"},
                                     {"500 J/kg/deg", "temperature", "angle"},
                                     {"1e-3 kg/ms", "metre times second", "millisecond"},
                                     {"50 W/m*K", "a/(b c)", "a c/b"},
                                     {"3 mpa", "megapascal", "millipascal"},
                                     {"3 gal/min", "US", "imperial"},
                                     {"3 ton", "tonne", "US"}};
  test_simulation test = test_simulation_open(NULL, BODY);
  for (size_t i = 0; i < G_N_ELEMENTS(examples); i++) {
    anisph_error *error = NULL;
    anisph_formula_create(test.instance, examples[i][0], &error);
    const char *message = anisph_error_message(error);
    cr_expect(strstr(message, examples[i][1]) && strstr(message, examples[i][2]), "%s: %s",
              examples[i][0], message);
    anisph_error_clear(&error);
  }
  test_simulation_close(&test);
}
