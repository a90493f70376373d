// Logistic growth, dn/dt = rate n (1 - n), as a plugin in C++. logistic.yaml shows it in use.
#include <anisph/physics.h>

#include <algorithm>
#include <cmath>

namespace {

// The host zeroes this and runs no constructor, so it holds plain members only.
struct Logistic {
  double rate;
  anisph_formula *initial;
  anisph_field *n;
};

// C++ takes the members of a row in the order of anisph_parameter.
const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(Logistic, rate, ANISPH_NUMBER, "Growth rate", .fallback = "1", .unit = "1/s"),
    ANISPH_PARAMETER(Logistic, initial, ANISPH_FORMULA, "The value of n at the start"),
    {}};

bool declare(void *data, anisph_instance *instance, anisph_error **error) noexcept {
  anisph_field_info info{};
  info.size = sizeof info;
  info.name = "n";
  auto &self = *static_cast<Logistic *>(data);
  self.n = anisph_field_add(instance, &info, error);
  return self.n != nullptr;
}

bool prepare(void *data, anisph_instance *instance, anisph_error **error) noexcept {
  const auto &self = *static_cast<Logistic *>(data);
  return anisph_formula_fill(self.initial, 0, anisph_instance_timing(instance)->start,
                             anisph_field_values(self.n, 0), error);
}

void advance(void *data, double, double dt, anisph_range range) noexcept {
  const auto &self = *static_cast<Logistic *>(data);
  const double decay = std::exp(-self.rate * dt);
  double *values = anisph_field_values(self.n, 0);
  std::for_each(values + range.begin, values + range.end,
                [decay](double &n) { n /= n + (1 - n) * decay; });
}

const anisph_physics methods = {
    .size = sizeof methods, .declare = declare, .prepare = prepare, .advance_range = advance};

} // namespace

ANISPH_PLUGIN("physics", "logistic", "Logistic growth", Logistic, parameters, .methods = &methods);
