#include "support/natural_paths.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>
#include <sstream>

#include "bvpkit/problem_file.hpp"
#include "support/random.hpp"

namespace support {
namespace {

using namespace bvpkit;

std::string literal(double value) {
  std::ostringstream out;
  out.precision(17);
  out << '(' << value << ')';
  return out.str();
}

/// A curve f(u, x) = 0, and the way along it from x = `from` towards `to`.
struct PlaneCurve {
  std::string formula;
  double from, to, start;
  std::optional<double> end;
  std::vector<double> folds{}, branch_points{};
};

/// By bisection, between two arguments at which the signs differ.
double root_between(const std::function<long double(long double)>& function, long double low,
                    long double high) {
  const bool rises = function(high) > function(low);
  for (int bit = 0; bit < 100; ++bit) {
    const long double middle = (low + high) / 2;
    ((function(middle) < 0) == rises ? low : high) = middle;
  }
  return static_cast<double>(low);
}

double imperfection(Random& random) {
  return random.below(5) == 0 ? 0 : random.sign() * random.log_between(1e-11, 1e-3);
}

/// (u - a x) (u - b x) = e: two lines that cross, or the halves of a hyperbola.
PlaneCurve transcritical_curve(Random& random) {
  const double a = random.below(3) == 0 ? 0 : random.between(-2, 2);
  const double b = a + random.sign() * random.between(0.3, 2);
  const double e = imperfection(random);
  PlaneCurve curve{"(u - " + literal(a) + "*x)*(u - " + literal(b) + "*x) - " + literal(e),
                   -random.between(0.4, 1), random.between(0.2, 1), 0, std::nullopt};
  const auto root = [&](double x) {  // near a x on the left
    return ((a + b) * x - std::copysign(std::sqrt(std::pow((a - b) * x, 2) + 4 * e), a - b)) / 2;
  };
  curve.start = root(curve.from);
  if (e > 0) curve.end = root(curve.to);
  if (e < 0) curve.folds = {-2 * std::sqrt(-e) / std::abs(a - b)};
  if (e == 0) curve.end = a * curve.to, curve.branch_points = {0};
  return curve;
}

/// u^3 - x u = e, from the side with one root or along any of the three.
PlaneCurve pitchfork_curve(Random& random) {
  const double e = imperfection(random);
  const double side = e < 0 ? -1 : 1;
  const double single = -random.between(0.2, 1);
  const double triple = random.between(0.2, 1);
  const double knee = std::sqrt(triple / 3);
  const auto root = [&](double x, double low, double high) {
    return side * root_between([&](long double u) { return u * u * u - x * u - std::abs(e); }, low, high);
  };
  PlaneCurve curve{"u^3 - x*u - " + literal(e), triple, single, 0, std::nullopt};
  const std::size_t choice = random.below(4);
  if (choice == 3) {
    std::swap(curve.from, curve.to);
    curve.start = root(single, -1, 1);
    curve.end = e == 0 ? 0 : root(triple, knee, 2);
  } else {
    curve.start = choice == 0   ? root(triple, knee, 2)
                  : choice == 1 ? root(triple, -knee, knee)
                                : root(triple, -2, -knee);
    const bool passes = choice == (e == 0 ? 1 : 0);
    if (passes) curve.end = root(single, -1, 1);
    if (!passes) curve.folds = {3 * std::cbrt(e * e / 4)};
  }
  if (e == 0) curve.branch_points = {0};
  return curve;
}

/// Along x = shape(u), which falls between `middle` -+ `knee` if that is positive. Half of the targets are
/// just short of the first fold.
PlaneCurve s_curve(Random& random, std::string formula, const std::function<long double(long double)>& shape,
                   double middle, double knee) {
  PlaneCurve curve{std::move(formula), -random.between(0.5, 1), random.between(0.5, 1), 0, std::nullopt};
  const auto root = [&](double x, double low, double high) {
    return root_between([&](long double u) { return shape(u) - x; }, low, high);
  };
  curve.start = root(curve.from, -3, middle - knee);
  const auto fold = static_cast<double>(shape(middle - knee));
  if (knee > 0.01 && random.below(2) == 0) {
    curve.to = fold - random.log_between(1e-7, 1e-2);
    curve.end = root(curve.to, -3, middle - knee);
    return curve;
  }
  curve.end = root(curve.to, middle + knee, 3);
  if (knee > 0) curve.folds = {fold, static_cast<double>(shape(middle + knee))};
  return curve;
}

PlaneCurve cusp_curve(Random& random) {
  const double e = (random.below(4) == 0 ? -1 : 1) * random.log_between(1e-7, 0.5);
  return s_curve(
      random, "u^3 - " + literal(e) + "*u - x", [&](long double u) { return u * u * u - e * u; }, 0,
      std::sqrt(std::max(e, 0.0) / 3));
}

/// A straight line with a small loop of hysteresis.
PlaneCurve hysteresis_curve(Random& random) {
  const double width = random.log_between(1e-3, 0.03);
  const double height = width * random.between(1.01, 4);
  const double middle = random.between(-0.3, 0.3);
  return s_curve(
      random, "u - " + literal(height) + "*tanh((u - " + literal(middle) + ")/" + literal(width) + ") - x",
      [&](long double u) { return u - height * std::tanh((u - middle) / width); }, middle,
      width * std::acosh(std::sqrt(height / width)));
}

NaturalPath path_from(const std::string& text, double to, double tolerance) {
  const ProblemFile file = ProblemFile::parse(text);
  return {"to = " + literal(to) + ", tolerance = " + literal(tolerance) + "\n" + text,
          file.problem_in("c"),
          {.tolerance = tolerance, .guess = file.guess()},
          to,
          {},
          {},
          {}};
}

/// The curve as the amplitude of a solution, in other units: of a uniform state that is seen through a
/// profile, or of a single mode.
NaturalPath embedded_curve(Random& random, const PlaneCurve& curve, double tolerance) {
  const double unit = random.sign() * random.log_between(0.1, 100);
  const double centre = random.below(3) == 0 ? 0 : unit * random.between(-3, 3);
  const double size = random.log_between(0.3, 100);
  const double ripple = random.below(2) == 0 ? 0 : random.between(-1, 1);
  const bool is_uniform = random.below(2) == 0;
  const auto profile = [=](double t, double u) {
    return size * (is_uniform ? u + ripple * std::cos(2 * std::numbers::pi * t)
                              : u * std::sin(std::numbers::pi * t));
  };
  const std::string scaled = "y/" + literal(size);
  const std::string wave = literal(ripple) + "*cos(2*pi*t)";
  // The uniform state diffuses fast enough to have no other branch point.
  const std::string text =
      "interval = [0, 1]\nunknowns = [\"y\"]\n" +
      (is_uniform ? "equations = [\"30*(y''/" + literal(size) + " + 4*pi^2*" + wave +
                        ") = f\"]\nconditions = [\"y'(0) = 0\", \"y'(1) = 0\"]\n"
                  : "equations = [\"(y''/pi^2 + y)/" + literal(size) +
                        " = f*sin(pi*t)\"]\nconditions = [\"y(0) = 0\", \"y(1) = 0\"]\n") +
      "[constants]\nc = \"" + literal(centre + unit * curve.from) + "\"\n[define]\nx = \"(c - " +
      literal(centre) + ")/" + literal(unit) + "\"\nu = \"" +
      (is_uniform ? scaled + " - " + wave : "y(0.5)/" + literal(size)) + "\"\nf = \"" + curve.formula +
      "\"\n[guess]\ny = \"" + literal(size) + "*(" + literal(curve.start) +
      (is_uniform ? " + " + wave : "*sin(pi*t)") + ")\"\n";
  NaturalPath made = path_from(text, centre + unit * curve.to, tolerance);
  for (const double x : curve.folds) made.folds.push_back(centre + unit * x);
  for (const double x : curve.branch_points) made.branch_points.push_back(centre + unit * x);
  if (curve.end) made.end = [=, u = *curve.end](double t) { return profile(t, u); };
  return made;
}

/// A strut buckles towards its side load. The end comes from a solve that starts on that side.
NaturalPath loaded_strut(Random& random, double tolerance) {
  const double load = random.sign() * random.log_between(1e-9, 0.1);
  const double to = random.between(11, 30);
  const std::string text = "interval = [0, 1]\nunknowns = [\"y\"]\nequations = [\"y'' + c*sin(y) + " +
                           literal(load) + "*exp(" + literal(random.between(-2, 2)) +
                           "*t) = 0\"]\nconditions = [\"y(0) = 0\", \"y(1) = 0\"]\n[constants]\nc = \"" +
                           literal(random.between(0, 9)) + "\"\n[guess]\ny = 0\n";
  NaturalPath made = path_from(text, to, tolerance);
  const auto buckled = [&](double t) {
    return std::vector{std::copysign(2.5, load) * std::sin(std::numbers::pi * t)};
  };
  const Result end = solve(ProblemFile::parse(text).with("c", to).problem(),
                           {.tolerance = 1e-11, .guess = buckled, .strategies = false});
  made.end = [solution = end.solution](double t) { return solution(t)[0]; };
  return made;
}

/// Two straight struts of nearly the same stiffness, which buckle at n^2 and at n^2 / ratio.
NaturalPath twin_struts(Random& random, double tolerance) {
  const double ratio = random.below(4) == 0 ? 1 : 1 + random.log_between(1e-7, 0.2);
  const double to = random.between(1.5, 12);
  NaturalPath made = path_from(
      "interval = [0, \"pi\"]\nunknowns = [\"y\", \"z\"]\nequations = [\"y'' + c*sin(y) + y*z^2 = 0\", "
      "\"z'' + " +
          literal(ratio) +
          "*c*z - z^3 = 0\"]\nconditions = [\"y(0) = 0\", \"y(pi) = 0\", "
          "\"z(0) = 0\", \"z(pi) = 0\"]\n[constants]\nc = 0.3\n[guess]\ny = 0\nz = 0\n",
      to, tolerance);
  for (const double load : {1.0, 4.0, 9.0}) {
    if (ratio != 1 && load / ratio < to) made.branch_points.push_back(load / ratio);
    if (load < to) made.branch_points.push_back(load);
  }
  made.end = [](double) { return 0.0; };
  return made;
}

}  // namespace

NaturalPath natural_path(std::uint64_t seed) {
  Random random(seed);
  const double tolerance = random.log_between(1e-9, 1e-2);
  switch (seed % 8) {
    case 0:
    case 1: return embedded_curve(random, transcritical_curve(random), tolerance);
    case 2:
    case 3: return embedded_curve(random, pitchfork_curve(random), tolerance);
    case 4: return embedded_curve(random, cusp_curve(random), tolerance);
    case 5: return embedded_curve(random, hysteresis_curve(random), tolerance);
    case 6: return loaded_strut(random, tolerance);
    default: return twin_struts(random, tolerance);
  }
}

bool is_complete(const Path& path) { return path.converged() || path.message.ends_with("further away."); }

double true_error(const NaturalPath& made, const Path& path) {
  if (path.converged() != static_cast<bool>(made.end) || path.folds.size() != made.folds.size() ||
      path.branch_points.size() != made.branch_points.size())
    return infinity;
  double worst = 0;
  const auto include = [&](double computed, double exact) {
    worst = std::max(worst,
                     std::abs(computed - exact) / (made.options.tolerance.absolute * (1 + std::abs(exact))));
  };
  for (std::size_t k = 0; k < made.folds.size(); ++k) include(path.folds[k].value, made.folds[k]);
  for (std::size_t k = 0; k < made.branch_points.size(); ++k)
    include(path.branch_points[k].value, made.branch_points[k]);
  for (int k = 0; k <= 100 && made.end; ++k) {
    const double t = made.problem.shape().interval.right * k / 100;
    include(path.points.back().solution(t)[0], made.end(t));
  }
  return worst;
}

}  // namespace support
