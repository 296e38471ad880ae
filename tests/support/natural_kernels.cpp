#include "support/natural_kernels.hpp"

#include <array>
#include <cmath>
#include <numbers>
#include <sstream>
#include <utility>

#include "bvpkit/problem_file.hpp"
#include "support/random.hpp"

namespace support {
namespace {

/// The sum of z^k / Gamma(a k + b). Its terms reach exp(|z|^(1 / a)), which the callers keep small.
double mittag_leffler(double a, double b, double z) {
  double total = 1 / std::tgamma(b);
  for (double k = 1, term = 1; std::abs(term) > 1e-20 || a * k < 10; ++k) {
    term = std::pow(z, k) / std::tgamma(a * k + b);
    total += term;
  }
  return total;
}

class KernelMaker {
 public:
  explicit KernelMaker(std::uint64_t seed)
      : seed_(seed), random_(seed), tolerance_(random_.log_between(1e-9, 1e-2)) {
    constants_.precision(17);
  }

  Manufactured make() {
    constexpr std::array families{
        &KernelMaker::relaxation,   &KernelMaker::relaxation,     &KernelMaker::fractional_oscillator,
        &KernelMaker::abel_inverse, &KernelMaker::deconvolution,  &KernelMaker::logarithm,
        &KernelMaker::weight,       &KernelMaker::diagonal_ridge, &KernelMaker::curved_ridge,
        &KernelMaker::seed_growth};
    return (this->*families[random_.below(families.size())])();
  }

 private:
  double named(const char* name, double value) {
    constants_ << name << " = " << std::scientific << value << '\n';
    return value;
  }

  /// On [0, L]. The conditions are a list in TOML.
  Manufactured stated(double length, const std::string& equation, const std::string& conditions,
                      std::function<double(double)> exact) {
    named("L", length);
    std::ostringstream text;
    text << "# seed " << seed_ << ", tolerance " << tolerance_
         << "\ninterval = [0, \"L\"]\nunknowns = [\"y\"]\n"
         << "equations = [\"" << equation << "\"]\nconditions = [" << conditions << "]\n[constants]\n"
         << constants_.str();
    std::vector<double> checkpoints;
    for (int decade = 0; decade < 60; ++decade) {
      const double distance = 0.7 * length * std::pow(10.0, -decade);
      checkpoints.insert(checkpoints.end(), {distance, length - distance});
    }
    return {text.str(), bvpkit::ProblemFile::parse(text.str()).problem(), tolerance_,
            [exact = std::move(exact)](double t) { return std::vector{exact(t)}; }, checkpoints};
  }

  /// The factor c of D^a y = c y, with which the solution changes by a few e-folds over the length.
  double rate(double a, double length) {
    const double sign = random_.sign();
    return named("c", sign * std::pow(random_.between(0.3, 5) / length, a));
  }

  /// As Abel's equation of the second kind, or with Caputo's derivative.
  Manufactured relaxation() {
    const double a = named("a", random_.between(0.25, 0.99));
    const double length = random_.log_between(0.01, 100);
    const double c = rate(a, length);
    const auto exact = [=](double t) { return mittag_leffler(a, 1, c * std::pow(t, a)); };
    const bool is_abel = random_.below(2) == 0;
    named("g", std::tgamma(is_abel ? a : 1 - a));
    return is_abel ? stated(length, "y = 1 + c/g*integral((t - s)^(a - 1)*y(s), s, 0, t)", "", exact)
                   : stated(length, "integral(y'(s)/(t - s)^a, s, 0, t)/g = c*y", "'y(0) = 1'", exact);
  }

  Manufactured fractional_oscillator() {
    const double a = named("a", random_.between(1.1, 1.95));
    const double length = random_.log_between(0.1, 10);
    const double c = rate(a, length);
    const double slope = named("v", random_.between(-2, 2) / length);
    const auto exact = [=](double t) {
      return mittag_leffler(a, 1, c * std::pow(t, a)) + slope * t * mittag_leffler(a, 2, c * std::pow(t, a));
    };
    named("g", std::tgamma(2 - a));
    named("last", exact(length));
    return stated(length, "integral(y''(s)*(t - s)^(1 - a), s, 0, t)/g = c*y",
                  random_.below(2) == 0 ? R"("y(0) = 1", "y'(0) = v")" : R"("y(0) = 1", "y(L) = last")",
                  exact);
  }

  Manufactured abel_inverse() {
    const double a = named("a", random_.between(0.1, 0.95));
    const double p = named("p", random_.between(0.3, 2));
    const double decay = named("m", random_.between(-2, 5));
    const double factor = std::tgamma(p + a + 1) / std::tgamma(p + 1) / std::tgamma(a);
    return stated(random_.log_between(0.1, 3),
                  "integral(exp(m*(s - t))*(t - s)^(a - 1)*y(s), s, 0, t) = exp(-m*t)*t^a*(1 + t^p)", "",
                  [=](double t) { return std::exp(-decay * t) * (a + factor * std::pow(t, p)); });
  }

  Manufactured deconvolution() {
    const double w = named("w", random_.log_between(0.3, 30));
    const double k = named("k", random_.log_between(0.3, 30));
    if (random_.below(2) == 0) {
      return stated(2, "integral(sin(w*(t - s))*y(s), s, 0, t) = 1 - cos(k*t)", "",
                    [=](double t) { return w + (k * k - w * w) / w * std::cos(k * t); });
    }
    return stated(2, "integral(exp(w*(s - t))*y(s), s, 0, t) = sin(k*t)", "",
                  [=](double t) { return k * std::cos(k * t) + w * std::sin(k * t); });
  }

  /// The kernel multiplies cos(n t) by -pi / n.
  Manufactured logarithm() {
    const double c = named("c", random_.between(-0.25, 3));
    const double n = named("n", static_cast<double>(1 + random_.below(6)));
    const double phase = named("p", random_.between(0, 3));
    return stated(2 * std::numbers::pi,
                  "y - c*integral(log(abs(2*sin((t - s)/2)))*y(s), s, 0, L) = cos(n*t + p)", "",
                  [=](double t) { return std::cos(n * t + phase) / (1 + c * std::numbers::pi / n); });
  }

  Manufactured weight() {
    const double a = named("a", random_.between(0.03, 0.9));
    const double place = named("p", std::array{0.0, 1.0, random_.between(0.1, 0.9)}[random_.below(3)]);
    const double mass = (std::pow(place, a) + std::pow(1 - place, a)) / a;
    const double moment = place * mass + (std::pow(1 - place, a + 1) - std::pow(place, a + 1)) / (a + 1);
    const double c = named("c", random_.between(-2, 0.8) / mass);
    return stated(1, "y = 1 + c*t*integral(abs(s - p)^(a - 1)*y(s), s, 0, 1)", "",
                  [=](double t) { return 1 + t * c * mass / (1 - c * moment); });
  }

  /// With u = y - 1, it is w^2 u'' = (1 - c) u - c, and w u' = u and -u at the ends.
  Manufactured diagonal_ridge() {
    const double w = named("w", random_.log_between(1e-6, 0.1));
    const double c = named("c", random_.between(-3, 0.95));
    const double k = std::sqrt(1 - c);
    return stated(1, "y = 1 + c/(2*w)*integral(exp(-abs(t - s)/w)*y(s), s, 0, 1)", "", [=](double t) {
      const double layers = std::exp(-k * t / w) + std::exp(-k * (1 - t) / w);
      return (1 - c * layers / (1 + k + (1 - k) * std::exp(-k / w))) / (1 - c);
    });
  }

  /// The ridge takes exp(k s) to exp(k r + (k w)^2 / 4) at its crest r.
  Manufactured curved_ridge() {
    named("w", random_.log_between(1e-5, 0.02));
    named("c", random_.between(-0.8, 0.8));
    named("m", random_.between(1, 9));
    const double k = named("k", random_.between(-3, 3));
    return stated(1,
                  "y - c/(w*sqrt(pi))*integral(exp(-((s - 0.5 - 0.3*sin(m*t))/w)^2)*y(s), s, 0, 1) = "
                  "exp(k*t) - c*exp(k*(0.5 + 0.3*sin(m*t)) + (k*w)^2/4)",
                  "", [=](double t) { return std::exp(k * t); });
  }

  /// Its derivative is the logistic equation.
  Manufactured seed_growth() {
    const double seed = named("c", random_.log_between(1e-10, 1e-2));
    return stated(random_.log_between(10, 300),
                  "y = c*exp(-t) + integral(exp(s - t)*y(s)*(2 - y(s)), s, 0, t)", "",
                  [=](double t) { return 1 / (1 + (1 / seed - 1) * std::exp(-t)); });
  }

  std::uint64_t seed_;
  Random random_;
  double tolerance_;
  std::ostringstream constants_;
};

}  // namespace

Manufactured natural_kernel(std::uint64_t seed) { return KernelMaker(seed).make(); }

}  // namespace support
