#include "support/manufactured.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <sstream>
#include <utility>

#include "support/errors.hpp"
#include "support/random.hpp"

namespace support {
namespace {

using bvpkit::Number;
using std::size_t;

enum class Kind { wave, step, spike, end_layer, kink, jump, root };
constexpr std::array kind_names{"wave", "step", "spike", "end layer", "kink", "jump", "root"};

/// A term of a solution on [0, 1], with its derivatives in closed form.
struct Term {
  Kind kind;
  double height, place, width, power;

  Number operator()(const Number& s, size_t derivative) const {
    const Number z = (s - place) / width;
    return height / std::pow(width, derivative) * shape(z, derivative);
  }

  [[nodiscard]] Number shape(const Number& z, size_t d) const {
    if (kind == Kind::wave) return sin(z + static_cast<double>(d) * std::numbers::pi / 2);
    if (kind == Kind::end_layer) return (d % 2 == 0 ? 1 : -1) * exp(-z);
    if (kind == Kind::step && d == 0) return erf(z);
    if (kind == Kind::step) return 2 * std::numbers::inv_sqrtpi * gaussian(z, d - 1);
    if (kind == Kind::spike) return gaussian(z, d);
    double factor = 1;
    for (size_t i = 0; i < d; ++i) factor *= power - static_cast<double>(i);
    const Number value = factor * pow(z, power - static_cast<double>(d));
    return kind == Kind::root ? value : select(z < 0, 0, value);
  }

  /// By the recurrence of Hermite's polynomials.
  static Number gaussian(const Number& z, size_t derivative) {
    Number before = 0;
    Number current = exp(-(z * z));
    for (size_t n = 0; n < derivative; ++n)
      before = std::exchange(current, -2 * (z * current + static_cast<double>(n) * before));
    return current;
  }
};

struct Function {
  std::vector<Term> terms;
  bool is_hidden;

  Number operator()(const Number& s, size_t derivative = 0) const {
    const auto sum = [derivative, terms = terms](const Number& at, size_t more) {
      Number total = 0;
      for (const Term& term : terms) total += term(at, derivative + more);
      return total;
    };
    return is_hidden ? bvpkit::external([sum](double at, size_t more) { return sum(at, more).value(); }, s)
                     : sum(s, 0);
  }
  [[nodiscard]] double at(double s, size_t derivative = 0) const { return (*this)(s, derivative).value(); }
};

class Maker {
 public:
  explicit Maker(std::uint64_t seed)
      : random_(seed), is_hidden_(seed % 2 == 1), tolerance_(random_.log_between(1e-11, 1e-2)) {
    words_ << "seed " << seed << (is_hidden_ ? ", hidden" : "") << ", tolerance " << tolerance_;
  }

  Manufactured make() {
    switch (random_.below(10)) {
      case 0: return second_order("mild", 1, random_.between(-3, 3), random_.between(0, 5), 0);
      case 1:
        return second_order("convection", random_.log_between(1e-6, 1e-1), random_.sign(),
                            random_.between(0, 2), 0);
      case 2: return second_order("reaction", random_.log_between(1e-9, 1e-2), 0, 1, 0);
      case 3: return second_order("cubic", random_.log_between(1e-4, 1), random_.between(-1, 1), 1, 1);
      case 4: return first_order();
      case 5: return fourth_order();
      case 6: return singular();
      case 7: return oscillator();
      case 8: return index_one();
      default: return index_two();
    }
  }

 private:
  /// `order` is the highest derivative that the equations take. It may jump only if `may_jump`.
  Function function(size_t order, bool may_jump = true, bool may_be_rough = true) {
    Function result{
        {{Kind::wave, random_.between(0.3, 1.5), random_.between(0, 6), random_.between(0.2, 1), 0}},
        is_hidden_};
    // Rounding a narrower feature's data would itself exceed the tolerance.
    const double roundable =
        std::pow(1e-13 / tolerance_, 1 / static_cast<double>(std::max<size_t>(order, 1)));
    const double narrowest = std::min(0.05, std::max({is_hidden_ ? 1.0 / 256 : 1e-6, roundable}));
    for (size_t count = 1 + random_.below(2); count > 0; --count) {
      auto kind = static_cast<Kind>(random_.below(may_be_rough ? kind_names.size() : 4));
      if (kind == Kind::jump && !may_jump) kind = Kind::kink;
      Term term{kind, random_.sign() * random_.log_between(1e-3, 2), random_.between(0.02, 0.98),
                random_.log_between(narrowest, 0.1), 0};
      if (kind == Kind::wave) term.width = random_.log_between(std::max(narrowest, 0.003), 0.1);
      if (kind == Kind::end_layer && random_.sign() > 0) term.width = -term.width;
      if (kind == Kind::end_layer) term.place = term.width > 0 ? 0 : 1;
      if (kind >= Kind::kink) term.width = 1;
      if (kind == Kind::kink || kind == Kind::jump)
        term.power = static_cast<double>(order + (kind == Kind::kink ? 1 : 0));
      if (kind == Kind::root)
        term.place = 0, term.power = static_cast<double>(order) + random_.between(may_jump ? -0.4 : 0.4, 1.5);
      result.terms.push_back(term);
      words_ << ", " << kind_names.at(static_cast<size_t>(kind)) << " " << term.height << " at " << term.place
             << " width " << term.width << " power " << term.power;
      for (int i = -12; i <= 12; ++i)
        checkpoints_.push_back(std::clamp(term.place + 0.25 * i * std::min(term.width, 0.01), 0.0, 1.0));
    }
    return result;
  }

  template <class Equations, class Conditions>
  Manufactured finish(const std::string& name, const std::vector<size_t>& orders,
                      std::vector<Function> solution, Equations equations, Conditions conditions) {
    const auto exact = [solution = std::move(solution)](double t) {
      std::vector<double> values;
      values.reserve(solution.size());
      for (const Function& unknown : solution) values.push_back(unknown.at(t));
      return values;
    };
    return {name + ", " + words_.str(),
            bvpkit::Problem({.interval = {0, 1}, .orders = orders}, equations, conditions), tolerance_, exact,
            checkpoints_};
  }

  Manufactured second_order(const char* name, double eps, double drift, double decay, double cubic) {
    const Function u = function(2);
    const double mixing = random_.below(2) == 0 ? 0 : random_.between(0, 1) * eps;
    words_ << ", eps " << eps;
    const auto apply = [=](const Number& t, auto y) {
      return eps * y(2) + drift * (1 + t / 2) * y(1) - decay * y(0) - cubic * pow(y(0), 3);
    };
    return finish(
        name, {2}, {u},
        [=](auto t, const auto& x, auto& f) {
          f[0] = apply(t, [&](size_t d) { return x(0, d); }) - apply(t, [&](size_t d) { return u(t, d); });
        },
        [=](const auto& x, auto& g) {
          g[0] = x.at(0)(0) - u.at(0);
          g[1] = x.at(1)(0) - u.at(1) + mixing * (x.at(1)(0, 1) - u.at(1, 1));
        });
  }

  Manufactured first_order() {
    const Function u = function(1);
    const double rate = random_.below(3) == 0 ? random_.between(-3, 0) : random_.log_between(0.1, 1e5);
    words_ << ", rate " << rate;
    return finish(
        "first order", {1}, {u},
        [=](auto t, const auto& x, auto& f) { f[0] = x(0, 1) - u(t, 1) + rate * (x(0) - u(t)); },
        [=](const auto& x, auto& g) { g[0] = x.at(0)(0) - u.at(0); });
  }

  Manufactured fourth_order() {
    const Function u = function(4);
    const double bedding = random_.log_between(1, 1e6);
    return finish(
        "fourth order", {4}, {u},
        [=](auto t, const auto& x, auto& f) { f[0] = x(0, 4) - u(t, 4) + bedding * (x(0) - u(t)); },
        [=](const auto& x, auto& g) {
          for (size_t i = 0; i < 4; ++i) g[i] = x.at(i < 2 ? 0 : 1)(0, i % 2) - u.at(i < 2 ? 0 : 1, i % 2);
        });
  }

  Manufactured singular() {
    const Function u = function(2);
    const double dimension = random_.between(1, 3);
    return finish(
        "singular", {2}, {u},
        [=](auto t, const auto& x, auto& f) {
          f[0] = x(0, 2) - u(t, 2) + dimension / t * (x(0, 1) - u(t, 1)) - (x(0) - u(t));
        },
        [=](const auto& x, auto& g) {
          g[0] = x.at(0)(0, 1) - u.at(0, 1);
          g[1] = x.at(1)(0) - u.at(1);
        });
  }

  Manufactured oscillator() {
    const Function u = function(2);
    const double frequency =
        (static_cast<double>(random_.below(30)) + random_.between(0.2, 0.8)) * std::numbers::pi;
    return finish(
        "oscillator", {2}, {u},
        [=](auto t, const auto& x, auto& f) {
          f[0] = x(0, 2) - u(t, 2) + frequency * frequency * (x(0) - u(t));
        },
        [=](const auto& x, auto& g) {
          g[0] = x.at(0)(0) - u.at(0);
          g[1] = x.at(1)(0) - u.at(1);
        });
  }

  Manufactured index_one() {
    const Function u = function(1);
    const Function v = function(0, false);
    return finish(
        "index 1", {1, 0}, {u, v},
        [=](auto t, const auto& x, auto& f) {
          f[0] = x(0, 1) - u(t, 1) - (x(1) - v(t));
          f[1] = x(1) + pow(x(1), 3) + x(0) - (v(t) + pow(v(t), 3) + u(t));
        },
        [=](const auto& x, auto& g) { g[0] = x.at(0)(0) - u.at(0); });
  }

  Manufactured index_two() {
    const Function u = function(2, false, false);
    const Function v = function(1, false, false);
    const double cubic = static_cast<double>(random_.below(2));
    const Function slope{{{Kind::wave, 1, 0.3, 0.5, 0}}, is_hidden_};
    return finish(
        "index 2", {1, 1, 0}, {u, v, slope},
        [=](auto t, const auto& x, auto& f) {
          f[0] = x(0, 1) - u(t, 1) - (x(2) - slope(t)) - (x(1) - v(t));
          f[1] =
              x(1, 1) - v(t, 1) + (x(1) - v(t)) + cubic * (pow(x(1), 3) - pow(v(t), 3)) - t * (x(0) - u(t));
          f[2] = (2 + t) * (x(0) - u(t));
        },
        [=](const auto& x, auto& g) { g[0] = x.at(0)(1) - v.at(0); });
  }

  Random random_;
  bool is_hidden_;
  double tolerance_;
  std::ostringstream words_;
  std::vector<double> checkpoints_;
};

}  // namespace

Manufactured manufacture(std::uint64_t seed) { return Maker(seed).make(); }

double true_error(const Manufactured& made, const bvpkit::Solution& solution) {
  return std::max(scaled_error(solution, made.exact, made.tolerance),
                  scaled_error(solution, made.exact, made.tolerance, made.checkpoints));
}

}  // namespace support
