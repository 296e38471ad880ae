#include "support/natural.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <sstream>

#include "support/errors.hpp"
#include "support/random.hpp"

namespace support {
namespace {

/// The lists of a problem file have semicolons between their items. Without `exact` there is no isolated
/// solution.
struct Statement {
  std::string interval, unknowns, equations, conditions, exact;
};

class NaturalMaker {
 public:
  explicit NaturalMaker(std::uint64_t seed) : random_(seed) {
    text_.precision(17);
    text_ << "# seed " << seed << '\n';
    constants_.precision(17);
  }

  Natural make() {
    constexpr std::array families{&NaturalMaker::resonance,     &NaturalMaker::growth,
                                  &NaturalMaker::singular_end,  &NaturalMaker::narrow_source,
                                  &NaturalMaker::near_miss,     &NaturalMaker::half_line,
                                  &NaturalMaker::law_in_unknown};
    const Statement stated = (this->*families[random_.below(families.size())])();
    const auto list = [&](const char* key, const std::string& items) {
      text_ << key << " = [" << (items.empty() ? "" : "\"");
      for (const char c : items) text_ << (c == ';' ? std::string("\", \"") : std::string(1, c));
      text_ << (items.empty() ? "" : "\"") << "]\n";
    };
    list("interval", stated.interval);
    list("unknowns", stated.unknowns);
    list("equations", stated.equations);
    list("conditions", stated.conditions);
    text_ << "[constants]\n" << constants_.str();
    if (!stated.exact.empty()) text_ << "[exact]\ny = \"" << stated.exact << "\"\n";

    bvpkit::Options options{.tolerance = random_.log_between(tightest_, 1e-2)};
    if (random_.below(4) == 0) {
      options.nodes = std::array{bvpkit::Nodes::gauss, bvpkit::Nodes::radau,
                                 bvpkit::Nodes::equidistant}[random_.below(3)];
      options.stages = 3 + random_.below(6);
      options.estimator =
          random_.below(2) == 0 ? bvpkit::Estimator::mesh_halving : bvpkit::Estimator::defect_correction;
    }
    text_ << "# tolerance " << options.tolerance.relative << ", nodes " << static_cast<int>(options.nodes)
          << ", stages " << options.stages << ", estimator " << static_cast<int>(options.estimator) << '\n';
    return {text_.str(), bvpkit::ProblemFile::parse(text_.str()), options, stated.exact.empty(),
            checkpoints_};
  }

 private:
  double constant(const char* name, double value) {
    constants_ << name << " = " << std::scientific << value << '\n';
    return value;
  }

  void look_around(double place, double width, double left, double right) {
    for (double distance = 0.01 * width; distance < 100 * width; distance *= 1.5) {
      for (const double t : {place - distance, place, place + distance})
        checkpoints_.push_back(std::clamp(t, left, right));
    }
  }

  template <std::size_t Count>
  Statement one_of(const std::array<Statement, Count>& statements) {
    return statements[random_.below(Count)];
  }

  /// The load is as faint as the detuning, so that only the resonance shows.
  Statement resonance() {
    const double half_waves = 2 * std::round(random_.log_between(1, 300)) + 1;
    const double detuning = constant("d", random_.sign() * random_.log_between(1e-5, 1));
    constant("n", half_waves);
    constant("k", half_waves * std::numbers::pi + detuning);
    constant("F", detuning * random_.log_between(0.01, 1));
    tightest_ = std::max(tightest_, std::min(1e-3, 1e-12 * half_waves / std::abs(detuning)));
    return one_of(std::array<Statement, 5>{
        {{"1;exp(1)", "y", "t^2*y'' + t*y' + k^2*(y - F) = 0", "y(1) = 0;y(exp(1)) = 0",
          "F*(1 - cos(k*(log(t) - 0.5))/cos(k/2))"},
         {"0;1", "y", "y'''' = k^4*(y + F)", "y(0) = 0;y''(0) = 0;y(1) = 0;y''(1) = 0",
          "F*(cos(k*(t - 0.5))/cos(k/2) + (exp(-k*t) + exp(k*(t - 1)))/(1 + exp(-k)) - 2)/2"},
         {"0;2", "y", "y'' + k^2*y = 0", "y(0) = y(2);y'(0) - y'(2) = 2*k*F", "F*cos(k*(t - 1))/sin(k)"},
         {"0;1", "y;v", "y' = k*v;v' = -k*y", "v(0) = 0;v(1) = F", "-F*cos(k*t)/sin(k)"},
         {"0;1", "y;v", "y' = n*pi*v;v' = -n*pi*y", "v(0) = 0;v(1) = F", ""}}});
  }

  Statement growth() {
    const double e_folds = constant("g", random_.log_between(10, 200));
    constant("r", random_.log_between(1e-2, 1e4));
    constant("w", random_.log_between(0.1, 10));
    constant("s", std::exp(-e_folds));
    tightest_ = 1e-8;
    return one_of(std::array<Statement, 5>{
        {{"0;g/r", "y", "y'' = r^2*y", "y(0) = s;y'(0) = r*s", "exp(r*t - g)"},
         {"0;g/r", "y;v", "y' = r*(y - w*v);v' = r*(v + w*y)", "y(0) = s;v(0) = 0",
          "exp(r*t - g)*cos(w*r*t)"},
         {"0;g/r", "y", "y' = -r*y", "y(g/r) = s", "exp(-r*t)"},
         {"-1;1", "y", "y' = -2*g*t*y", "y(-1) = s", "exp(-g*t^2)"},
         {"0;20*g/r", "y", "y' = r*sin(y)", "y(0) = 2*s", "2*atan(exp(min(r*t - g, 100)))"}}});
  }

  Statement singular_end() {
    constant("p", random_.log_between(0.1, 3));
    constant("q", random_.log_between(0.9, 3));
    constant("A", random_.log_between(0.03, 10));
    for (double t = 1; t > 1e-120; t /= 30) checkpoints_.push_back(t);
    tightest_ = 1e-8;
    return one_of(
        std::array<Statement, 7>{{{"0;1", "y", "(t*y')' = p^2*y/t", "y(0) = 0;y(1) = A", "A*t^p"},
                                  {"0;1", "y", "y' = p*t^(p - 1)*y", "y(0) = A", "A*exp(t^p)"},
                                  {"0;1", "y", "(1 - t)*y' = -q*(y - 1)", "y(0) = 1 + A", "1 + A*(1 - t)^q"},
                                  {"0;1", "y", "t*y' = p*y*(1 - y)", "y(1) = A/(1 + A)", "A*t^p/(1 + A*t^p)"},
                                  {"0;1", "y", "t*y' = p*y", "y(0) = 0", ""},
                                  {"0;1", "y", "(1 - t)*y'' = q*y' + (1 - t)*y", "y(0) = 1;y'(1) = A", ""},
                                  {"0;1", "y;z", "y' = -y;t^p*z = 1e-7*A*y", "y(0) = 1", ""}}});
  }

  Statement narrow_source() {
    const double place = constant("c", random_.between(0.05, 0.95));
    const double width = constant("w", random_.log_between(1e-6, 1e-2));
    look_around(place, width, 0, 1);
    tightest_ = std::max(1e-9, 1e-13 / width);
    return one_of(std::array<Statement, 5>{
        {{"0;1", "y", "y' = -sin(t - c)/w^2*exp(-2*(sin((t - c)/2)/w)^2)", "y(0) = exp(-2*(sin(c/2)/w)^2)",
          "exp(-2*(sin((t - c)/2)/w)^2)"},
         {"0;1", "y", "y' = w^4*(t - c)^3/((t - c)^2 + w^2)^4", "y(0) = -w^4*(3*c^2 + w^2)/(c^2 + w^2)^3/12",
          "-w^4*(3*(t - c)^2 + w^2)/((t - c)^2 + w^2)^3/12"},
         {"0;1", "y;x", "x' = 2*t + 1;y' = (2*t + 1)/w/cosh((x - c^2 - c)/w)^2",
          "x(0) = 0;y(0) = -tanh((c^2 + c)/w)", "tanh((t^2 + t - c^2 - c)/w)"},
         {"0;1", "y;x", "x' = 1;y' = if(abs(x - c) < w, 1/w, 0)", "x(0) = 0;y(0) = 0",
          "max(0, min(2, 1 + (t - c)/w))"},
         {"0;1", "y", "y' = (sign(t - c))'*w", "y(0) = 0", "if(t < c, 0, 2*w)"}}});
  }

  Statement near_miss() {
    const double place = constant("m", random_.between(0.1, 0.9));
    const double gap = constant("g", random_.log_between(1e-4, 0.1));
    constant("r", random_.log_between(1e-8, 1));
    look_around(place, gap, 0, 1);
    tightest_ = std::max(1e-9, 1e-13 / gap / gap);
    return one_of(std::array<Statement, 5>{
        {{"0;1", "y", "y*y' = t - m", "y(0) = -sqrt(m^2 + g^2)", "-sqrt((t - m)^2 + g^2)"},
         {"0;1", "y;x", "x' = 1;(x^2 + g^2)*y = r*g^2", "x(0) = -m", "r*g^2/((t - m)^2 + g^2)"},
         {"0;1", "y;z;x", "x' = 1;y + z = 1;y + (1 + x^2 + g^2)*z = 1 + r*g^2", "x(0) = -m",
          "1 - r*g^2/((t - m)^2 + g^2)"},
         {"0;1", "y;x", "x' = 1;x^2*y = r*g^2", "x(0) = -m", ""},
         {"0;1", "y;x;s", "s' = 1;x = abs(s - m);y = x''", "s(0) = 0", ""}}});
  }

  /// Kinks and poles that only the solution places, anywhere or next to an end.
  Statement law_in_unknown() {
    const double distance = random_.log_between(1e-6, 0.5);
    const double place = constant("m", random_.below(2) == 0 ? distance : 1 - distance);
    constant("d", distance);
    constant("p", random_.between(0.25, 2));
    constant("w", std::min(constant("A", random_.log_between(1, 1e3)), 1 / distance));
    constant("K", random_.log_between(2e-3, 1));
    look_around(place, distance, 0, 1);
    tightest_ = 1e-9;
    return one_of(std::array<Statement, 5>{
        {{"0;1", "y;x", "x' = 1;y'' = A*(p + 1)*(p + 2)*abs(x)^p",
          "x(0) = -m;y(0) = A*m^(p + 2);y(1) = A*(1 - m)^(p + 2)", "A*abs(t - m)^(p + 2)"},
         {"0;1", "y;x", "x' = 1;y' = A/d*max(1 - x/d, 0)", "x(0) = 0;y(0) = 0",
          "A/2*(1 - max(1 - t/d, 0)^2)"},
         {"0;1", "y", "y'' = w^2*max(-y, 0)", "y(0) = -tan(w*d)/w;y'(0) = 1",
          "if(t < d, sin(w*(t - d))/w, t - d)/cos(w*d)"},
         {"0;1 + A*K/100", "y", "y' = -y/(K + y)", "y(0) = 1", "K*lambertw(exp((1 - t)/K)/K)"},
         {"0;1", "y", "y'' = -K/y", "y(0) = m;y(1) = -1", ""}}});
  }

  Statement half_line() {
    const double scale = constant("l", random_.log_between(1e-3, 1e3));
    const double place = constant("c", scale * random_.log_between(30, 1e6));
    constant("p", random_.log_between(0.7, 3));
    constant("s", random_.log_between(1e-5, 1e-2));
    for (double t = 1e-3 * scale; t < 1e40; t *= 1.3) checkpoints_.push_back(t);
    look_around(place, 0.1 * place, 0, bvpkit::infinity);
    tightest_ = 1e-8;
    return one_of(std::array<Statement, 6>{
        {{"0;inf", "y", "c*y' = s*sin(y)", "y(0) = s", "2*atan(tan(s/2)*exp(min(s*t/c, 100)))"},
         {"0;inf", "y", "y' = 10/c/cosh(10*(t/c - 3))^2 - exp(-t/l)/l", "y(0) = 1 + tanh(-30)",
          "exp(-t/l) + tanh(10*(t/c - 3))"},
         {"0;inf", "y", "(l + t)^2*y'' = p*(p + 1)*y", "y(0) = 1;y(inf) = 0", "(1 + t/l)^(-p)"},
         {"0;inf", "y;u", "l^2*u'' = u;c*y' = u - y", "u(0) = 1;u(inf) = 0;y(0) = 1",
          "(c*exp(-t/c) - l*exp(-t/l))/(c - l)"},
         {"0;inf", "y", "l^2*y'' + (2 + p)*l*y' + y = 0", "y(0) = 1;y(inf) = 0", ""},
         {"0;inf", "y", "(l + t)*y'' + (1 + p)*y' = 0", "y(0) = 1;y'(inf) = 0", ""}}});
  }

  Random random_;
  double tightest_ = 1e-10;
  std::ostringstream text_, constants_;
  std::vector<double> checkpoints_;
};

}  // namespace

Natural natural_problem(std::uint64_t seed) { return NaturalMaker(seed).make(); }

double true_error(const Natural& made, const bvpkit::Solution& solution) {
  if (made.must_be_refused) return bvpkit::infinity;
  const Exact first = [exact = made.file.exact()](double t) { return std::vector{exact(t)[0]}; };
  const double tolerance = made.options.tolerance.relative;
  return std::max(scaled_error(solution, first, tolerance),
                  scaled_error(solution, first, tolerance, made.checkpoints));
}

}  // namespace support
