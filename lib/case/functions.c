/* The table of functions. Batches go through glibc's libmvec where it and the processor allow. Its
 * results lie within 4 units of the last place, and each depends on its own argument alone. */
#include "case/functions.h"

#include <anisph/base.h>
#include <math.h>
#include <string.h>

#if defined(__x86_64__) && defined(__GLIBC__) && (__GLIBC__ > 2 || __GLIBC_MINOR__ >= 35)
#include <immintrin.h>
#define HAS_WIDE_FUNCTIONS 1
enum { WIDE_LANES = 4 };
/* The names are those of the x86-64 vector function ABI. */
#define DECLARE_UNARY(name) __m256d wide_##name(__m256d) __asm__("_ZGVdN4v_" #name);
#define DECLARE_BINARY(name) __m256d wide_##name(__m256d, __m256d) __asm__("_ZGVdN4vv_" #name);
#define WIDE(name) .wide = (void (*)(void))wide_##name
// clang-format off
DECLARE_UNARY(cbrt) DECLARE_UNARY(exp) DECLARE_UNARY(expm1) DECLARE_UNARY(log) DECLARE_UNARY(log1p)
DECLARE_UNARY(sin) DECLARE_UNARY(cos) DECLARE_UNARY(tan) DECLARE_UNARY(asin) DECLARE_UNARY(acos)
DECLARE_UNARY(atan) DECLARE_UNARY(sinh) DECLARE_UNARY(cosh) DECLARE_UNARY(tanh) DECLARE_UNARY(asinh)
DECLARE_UNARY(acosh) DECLARE_UNARY(atanh) DECLARE_UNARY(erf) DECLARE_UNARY(erfc)
DECLARE_BINARY(atan2) DECLARE_BINARY(pow) DECLARE_BINARY(hypot)
// clang-format on
#else
#define HAS_WIDE_FUNCTIONS 0
#define WIDE(name) .wide = NULL
#endif

/* Defines the `for_batch` of a function that the compiler can vectorise, from x and y. */
#define BATCH_OF(name, result)                                                                     \
  ANISPH_VECTORISED static void name(const formula_function *self, size_t count, batch a, batch b, \
                                     double *values) {                                             \
    (void)self;                                                                                    \
    for (size_t i = 0; i < count; i += LANES) {                                                    \
      const double *first = a.values + (i & a.mask), *second = b.values + (i & b.mask);            \
      _Pragma("omp simd") for (size_t k = 0; k < LANES; k++) {                                     \
        double x = first[k], y = second[k];                                                        \
        (void)y;                                                                                   \
        values[i + k] = (result);                                                                  \
      }                                                                                            \
    }                                                                                              \
  }

                    BATCH_OF(sizes, fabs(x)) BATCH_OF(signs, x > 0   ? 1
                                                             : x < 0 ? -1
                                                                     : x) BATCH_OF(roots, sqrt(x))
                        BATCH_OF(floors, floor(x)) BATCH_OF(ceilings, ceil(x))
    /* Both pass a NaN on, where fmin and fmax would hide it. */
    BATCH_OF(minima, (y < x) | isnan(y) ? y : x) BATCH_OF(maxima, (y > x) | isnan(y) ? y : x)

    /* With the sign of the period, so that it stays periodic across zero. */
    static double modulo(double x, double period) {
  double rest = fmod(x, period);
  return rest != 0 && (rest < 0) != (period < 0) ? rest + period : rest;
}

/* The finaliser of SplitMix64 (Steele, Lea and Flood 2014). */
static uint64_t mix(uint64_t bits) {
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
  return bits ^ (bits >> 31);
}

static double scramble(double a, double b) {
  uint64_t bits[2];
  memcpy(bits, (double[]){a, b == 0 ? 0 : b}, sizeof bits); /* -0 is 0 */
  return (mix(mix(bits[0] + 0x9e3779b97f4a7c15U) ^ bits[1]) >> 11) * 0x1p-53;
}

const formula_function scramble_function = {"random", 2, .binary = scramble};

/* log2 and log10 stay scalar, where they are exact at powers of their base. */
const formula_function formula_functions[] = {
    {"abs", 1, {"sign(a)"}, .for_batch = sizes},
    {"sign", 1, .for_batch = signs},
    {"sqrt", 1, {"0.5/sqrt(a)"}, .for_batch = roots},
    {"cbrt", 1, {"1/(3*cbrt(a)^2)"}, cbrt, WIDE(cbrt)},
    {"exp", 1, {"exp(a)"}, exp, WIDE(exp)},
    {"expm1", 1, {"exp(a)"}, expm1, WIDE(expm1)},
    {"log", 1, {"1/a"}, log, WIDE(log)},
    {"ln", 1, {"1/a"}, log, WIDE(log)},
    {"log1p", 1, {"1/(1 + a)"}, log1p, WIDE(log1p)},
    {"log2", 1, {"1/(log(2)*a)"}, .unary = log2},
    {"log10", 1, {"1/(log(10)*a)"}, .unary = log10},
    {"sin", 1, {"cos(a)"}, sin, WIDE(sin)},
    {"cos", 1, {"-sin(a)"}, cos, WIDE(cos)},
    {"tan", 1, {"1 + tan(a)^2"}, tan, WIDE(tan)},
    {"asin", 1, {"1/sqrt(1 - a^2)"}, asin, WIDE(asin)},
    {"acos", 1, {"-1/sqrt(1 - a^2)"}, acos, WIDE(acos)},
    {"atan", 1, {"1/(1 + a^2)"}, atan, WIDE(atan)},
    {"sinh", 1, {"cosh(a)"}, sinh, WIDE(sinh)},
    {"cosh", 1, {"sinh(a)"}, cosh, WIDE(cosh)},
    {"tanh", 1, {"1 - tanh(a)^2"}, tanh, WIDE(tanh)},
    {"asinh", 1, {"1/sqrt(a^2 + 1)"}, asinh, WIDE(asinh)},
    {"acosh", 1, {"1/sqrt(a^2 - 1)"}, acosh, WIDE(acosh)},
    {"atanh", 1, {"1/(1 - a^2)"}, atanh, WIDE(atanh)},
    {"erf", 1, {"2/sqrt(pi)*exp(-a^2)"}, erf, WIDE(erf)},
    {"erfc", 1, {"-2/sqrt(pi)*exp(-a^2)"}, erfc, WIDE(erfc)},
    {"floor", 1, .for_batch = floors},
    {"ceil", 1, .for_batch = ceilings},
    {"round", 1, .unary = round},
    {"rint", 1, .unary = rint},
    {"j0", 1, {"-j1(a)"}, .unary = j0},
    {"j1", 1, {"a == 0 ? 0.5 : j0(a) - j1(a)/a"}, .unary = j1},
    {"atan2", 2, {"b/(a^2 + b^2)", "-a/(a^2 + b^2)"}, .binary = atan2, WIDE(atan2)},
    {"pow", 2, {"b*a^(b - 1)", "a^b*log(a)"}, .binary = pow, WIDE(pow)},
    {"mod", 2, {"1", "-floor(a/b)"}, .binary = modulo},
    {"hypot", 2, {"a/hypot(a, b)", "b/hypot(a, b)"}, .binary = hypot, WIDE(hypot)},
    {"min", 0, {"a <= b", "b < a"}, .for_batch = minima},
    {"max", 0, {"a >= b", "b > a"}, .for_batch = maxima},
    {0}};

const formula_function *function_find(const char *name) {
  for (const formula_function *function = formula_functions; function->name; function++)
    if (!strcmp(name, function->name)) return function;
  return NULL;
}

double function_value(const formula_function *function, double a, double b) {
  if (!function->for_batch) return function->unary ? function->unary(a) : function->binary(a, b);
  double first[LANES] = {a}, second[LANES] = {b}, values[LANES];
  function->for_batch(function, 1, (batch){first, 0}, (batch){second, 0}, values);
  return values[0];
}

#if HAS_WIDE_FUNCTIONS
/* Returns how many it filled. */
__attribute__((target("avx2"))) static size_t
wide_values(const formula_function *function, size_t count, batch a, batch b, double *values) {
  size_t i = 0;
  for (; i < count; i += WIDE_LANES) {
    __m256d x = _mm256_loadu_pd(a.values + (i & a.mask));
    _mm256_storeu_pd(values + i, function->unary
                                     ? ((__m256d(*)(__m256d))function->wide)(x)
                                     : ((__m256d(*)(__m256d, __m256d))function->wide)(
                                           x, _mm256_loadu_pd(b.values + (i & b.mask))));
  }
  return i;
}
#endif

void function_values(const formula_function *function, size_t count, batch a, batch b,
                     double *values) {
  if (function->for_batch) {
    function->for_batch(function, count, a, b, values);
    return;
  }
  size_t i = 0;
#if HAS_WIDE_FUNCTIONS
  if (function->wide && __builtin_cpu_supports("avx2"))
    i = wide_values(function, count, a, b, values);
#endif
  for (; i < count; i++)
    values[i] = function_value(function, a.values[i & a.mask], b.values[i & b.mask]);
  for (; i % LANES; i++) values[i] = values[i - 1];
}
