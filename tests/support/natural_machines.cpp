#include "support/natural_machines.hpp"

#include <array>
#include <cmath>
#include <complex>
#include <iomanip>
#include <numbers>
#include <sstream>
#include <utility>

#include "bvpkit/problem_file.hpp"
#include "support/errors.hpp"
#include "support/random.hpp"

namespace support {
namespace {

/// Jacobi's amplitude am(u) for a modulus below 1, by the arithmetic-geometric mean.
double jacobi_amplitude(double u, double modulus) {
  std::array<double, 10> ratios{};
  double a = 1;
  double b = std::sqrt(1 - modulus * modulus);
  for (double& ratio : ratios) {
    ratio = (a - b) / (a + b);
    b = std::sqrt(b * std::exchange(a, (a + b) / 2));
    u *= 2;
  }
  double angle = a * u;
  for (auto ratio = ratios.rbegin(); ratio != ratios.rend(); ++ratio)
    angle = (angle + std::asin(*ratio * std::sin(angle))) / 2;
  return angle;
}

class MachineShop {
 public:
  explicit MachineShop(std::uint64_t seed) : seed_(seed), random_(seed) {
    constants_ << std::setprecision(17);
  }

  Manufactured make() {
    constexpr std::array<Manufactured (MachineShop::*)(), machine_kinds> kinds{
        &MachineShop::floating_diode, &MachineShop::transformer,      &MachineShop::capacitor_loop,
        &MachineShop::pendulum,       &MachineShop::conical_pendulum, &MachineShop::ladder,
        &MachineShop::autocatalysis,  &MachineShop::fast_equilibrium, &MachineShop::binding,
        &MachineShop::enzyme,         &MachineShop::stray_choke};
    return (this->*kinds[seed_ % machine_kinds])();
  }

 private:
  static constexpr double two_pi = 2 * std::numbers::pi, gravity = 9.81;

  double named(const char* name, double value) {
    constants_ << name << " = " << value << '\n';
    return value;
  }
  double drawn(const char* name, double low, double high) {
    return named(name, random_.log_between(low, high));
  }

  /// The lists have ", " between their items, and the interval ends at the constant T.
  Manufactured finish(const std::string& kind, double end, const std::string& unknowns,
                      const std::string& equations, const std::string& conditions, Exact exact) {
    const auto list = [](std::string items) {
      for (std::size_t comma = 0; (comma = items.find(", ", comma)) != std::string::npos; comma += 4)
        items.replace(comma, 2, "\", \"");
      return "[\"" + items + "\"]\n";
    };
    named("T", end);
    const std::string text = "interval = [0, \"T\"]\nunknowns = " + list(unknowns) +
                             "equations = " + list(equations) + "conditions = " + list(conditions) +
                             "[constants]\n" + constants_.str();
    const double tolerance = random_.log_between(1e-8, 1e-2);
    std::vector<double> checkpoints(200, end);
    for (size_t step = 1; step < checkpoints.size(); ++step) checkpoints[step] = 0.8 * checkpoints[step - 1];
    std::ostringstream words;
    words << "machine " << seed_ << ", " << kind << ", tolerance " << tolerance << '\n' << text;
    return {words.str(), bvpkit::ProblemFile::parse(text).problem(), tolerance, std::move(exact),
            checkpoints};
  }

  /// A current source charges a capacitor across a diode, and returns through a choke and a voltage source:
  /// index 2. The equation for exp(-(a - b) / UT) is linear.
  Manufactured floating_diode() {
    const double saturation = drawn("Is", 1e-15, 1e-7);
    const double thermal = drawn("UT", 0.025, 0.05);
    const double current = drawn("I", 1e-5, 0.1);
    const double capacity = drawn("C", 1e-10, 1e-4);
    const double start = named("U0", random_.between(-5, 0.2));
    const double end = capacity * (1 - start) / current * random_.log_between(0.5, 100);
    const double amplitude = drawn("V", 0.1, 50);
    const double frequency = named("w", random_.between(1, 20) / end);
    drawn("L", 1e-6, 1e-3);
    return finish(
        "floating diode", end, "a, b, i",
        "C*(a' - b') + Is*(exp((a - b)/UT) - 1) = I, C*(b' - a') - Is*(exp((a - b)/UT) - 1) + i = 0, "
        "L*i' = b - V*sin(w*t)",
        "a(0) - b(0) = U0", [=](double t) {
          const double decay = (current + saturation) * t / (capacity * thermal);
          const double factor =
              std::exp(-start / thermal - decay) - saturation / (current + saturation) * std::expm1(-decay);
          const double source = amplitude * std::sin(frequency * t);
          return std::vector{source - thermal * std::log(factor), source, current};
        });
  }

  /// Perfectly coupled coils between a voltage source and a capacitor with a varistor: index 2.
  Manufactured transformer() {
    const double primary = drawn("L", 1e-3, 10);
    const double ratio = drawn("n", 0.05, 5);
    const double capacity = drawn("C", 1e-9, 1e-4);
    const double resistance = drawn("R", 10, 1e4);
    const double amplitude = drawn("V", 1, 100);
    const double knee = named("U", ratio * amplitude * random_.between(0.3, 2));
    const double frequency = drawn("w", 100, 1e5);
    return finish(
        "transformer", random_.between(1, 40) / frequency, "u1, u2, i1, i2",
        "L*i1' + n*L*i2' = u1, n*L*i1' + n^2*L*i2' = u2, C*u2' + i2 + U*sinh(u2/U)/R = 0, u1 = V*sin(w*t)",
        "i1(0) + n*i2(0) = 0", [=](double t) {
          const double source = amplitude * std::sin(frequency * t);
          const double load = capacity * ratio * amplitude * frequency * std::cos(frequency * t) +
                              knee * std::sinh(ratio * source / knee) / resistance;
          const double flux = amplitude * (1 - std::cos(frequency * t)) / frequency;
          return std::vector{source, ratio * source, flux / primary + ratio * load, -load};
        });
  }

  /// The periodic state of a capacitive divider with a resistive load, and a diode across its source:
  /// index 2.
  Manufactured capacitor_loop() {
    const double upper = drawn("C1", 1e-9, 1e-5);
    const double lower = drawn("C2", 1e-9, 1e-5);
    const double resistance = drawn("R", 100, 1e5);
    const double saturation = drawn("Is", 1e-14, 1e-11);
    const double amplitude = drawn("V", 0.2, 0.6);
    const double frequency = named("w", random_.log_between(1e-3, 100) / (resistance * (upper + lower)));
    const std::complex<double> rate(0, frequency);
    const std::complex<double> gain = rate * upper / (rate * (upper + lower) + 1 / resistance);
    return finish("capacitor loop", two_pi / frequency, "a, b, j",
                  "C1*(a' - b') + Is*(exp(38*a) - 1) + j = 0, C1*(b' - a') + C2*b' + b/R = 0, a = V*sin(w*t)",
                  "b(0) = b(T)", [=](double t) {
                    const std::complex<double> source = amplitude * std::exp(rate * t);
                    const double charging = (upper * rate * (1.0 - gain) * source).imag();
                    return std::vector{source.imag(), (gain * source).imag(),
                                       -charging - saturation * std::expm1(38 * source.imag())};
                  });
  }

  /// A source is switched on to a large resistor through a choke. The current's layer is far below the
  /// tolerance, and the voltage's is not.
  Manufactured stray_choke() {
    const double resistance = drawn("R", 1e3, 1e9);
    const double amplitude = drawn("V", 1e-3, 10);
    const double frequency = drawn("w", 100, 1e5);
    const double lag = random_.log_between(1e-10, 1e-2);
    named("L", resistance * lag / frequency);
    return finish("stray choke", random_.between(1, 30) / frequency, "i, u, power",
                  "L*i' = V*cos(w*t) - u, u = R*i, power = u*i", "i(0) = 0", [=](double t) {
                    const double phase = frequency * t;
                    const double u = amplitude *
                                     (std::cos(phase) + lag * std::sin(phase) - std::exp(-phase / lag)) /
                                     (1 + lag * lag);
                    return std::vector{u / resistance, u, u * u / resistance};
                  });
  }

  /// From the bottom, with sin(angle / 2) = k sn(w t), and in equations of first order: index 3.
  Manufactured pendulum() {
    const double length = drawn("L", 0.05, 10);
    const double mass = drawn("m", 0.01, 100);
    const double modulus = random_.between(0.05, 0.98);
    const double frequency = std::sqrt(named("g", gravity) / length);
    named("U", 2 * modulus * frequency * length);
    return finish("pendulum", random_.between(1, 30) / frequency, "x, y, u, v, l",
                  "x' = u, y' = v, m*u' = -l*x, m*v' = -l*y - m*g, x^2 + y^2 = L^2",
                  "x(0) = 0, y(0) = -L, u(0) = U, v(0) = 0", [=](double t) {
                    const double amplitude = jacobi_amplitude(frequency * t, modulus);
                    const double angle = 2 * std::asin(modulus * std::sin(amplitude));
                    const double rate = 2 * modulus * frequency * std::cos(amplitude);
                    const double x = length * std::sin(angle);
                    const double y = -length * std::cos(angle);
                    return std::vector{x, y, -rate * y, rate * x,
                                       mass * (rate * rate - gravity * y / (length * length))};
                  });
  }

  Manufactured conical_pendulum() {
    const double radius = drawn("r", 0.1, 3);
    const double depth = drawn("h", 0.1, 3);
    const double frequency = named("w", std::sqrt(named("g", gravity) / depth));
    return finish("conical pendulum", random_.between(1, 30) / frequency, "x, y, z, l",
                  "x'' = -l*x, y'' = -l*y, z'' = -l*z - g, x^2 + y^2 + z^2 = r^2 + h^2",
                  "x(0) = r, y(0) = 0, z(0) = -h, x'(0) = 0, y'(0) = w*r, z'(0) = 0", [=](double t) {
                    return std::vector{radius * std::cos(frequency * t), radius * std::sin(frequency * t),
                                       -depth, frequency * frequency};
                  });
  }

  /// Equal masses on two rails at right angles, joined by a rod, which turns evenly. Its angle is given at
  /// both ends.
  Manufactured ladder() {
    const double length = drawn("L", 0.1, 10);
    const double first = drawn("A", 0.1, 0.7);
    const double last = drawn("B", 0.8, 1.4);
    const double end = random_.log_between(0.1, 10);
    const double rate = (last - first) / end;
    return finish("ladder", end, "x, y, l", "x'' = -l*x, y'' = -l*y, x^2 + y^2 = L^2",
                  "x(0) = L*cos(A), y(0) = L*sin(A), x(T) = L*cos(B), y(T) = L*sin(B)", [=](double t) {
                    return std::vector{length * std::cos(first + rate * t),
                                       length * std::sin(first + rate * t), rate * rate};
                  });
  }

  /// A + B -> 2 B from a trace of B, with its conservation law.
  Manufactured autocatalysis() {
    const double rate = drawn("k", 1e-2, 1e8);
    const double trace = drawn("b0", 1e-6, 0.1);
    return finish("autocatalysis", random_.log_between(10, 1e10) / rate, "a, b", "b' = k*a*b, a + b = 1",
                  "b(0) = b0", [=](double t) {
                    const double b = trace / (trace + (1 - trace) * std::exp(-rate * t));
                    return std::vector{1 - b, b};
                  });
  }

  /// A <-> B in equilibrium at an unknown rate r, while 2 A -> P: index 2, over many decades.
  Manufactured fast_equilibrium() {
    const double constant = drawn("K", 1e-3, 1e3);
    const double rate = drawn("k", 1e-3, 1e3);
    const double start = drawn("a0", 0.01, 10);
    const double slowed = 2 * rate / (1 + constant);
    return finish(
        "fast equilibrium", random_.log_between(1, 1e12) / (slowed * start), "a, b, p, r",
        "a' = -r - 2*k*a^2, b' = r, p' = k*a^2, b = K*a", "a(0) = a0, p(0) = 0", [=](double t) {
          const double a = start / (1 + slowed * start * t);
          return std::vector{a, constant * a, (1 + constant) * (start - a) / 2, -constant * slowed * a * a};
        });
  }

  /// A + B <-> C, a Riccati equation whose roots are the equilibrium and one beyond the supply.
  Manufactured binding() {
    const double on = drawn("kon", 1, 1e9);
    const double off = named("koff", on * random_.log_between(1e-8, 1));
    const double supply = drawn("b0", 0.5, 2);
    const double sum = 1 + supply + off / on;
    const double high = (sum + std::sqrt(sum * sum - 4 * supply)) / 2;
    const double low = supply / high;
    return finish("binding", random_.log_between(1, 1e14) / on, "a, b, c",
                  "a' = koff*c - kon*a*b, a + c = 1, b + c = b0", "a(0) = 1", [=](double t) {
                    const double change = -std::expm1(-on * (high - low) * t);
                    const double c = supply * change / (high - low + low * change);
                    return std::vector{1 - c, supply - c, c};
                  });
  }

  /// Michaelis and Menten's enzyme with its complex c in a steady state, until well after the substrate is
  /// used up. With u = log(s), e^u + K u falls evenly. The constraint has a second branch, on which s is
  /// negative.
  Manufactured enzyme() {
    const double start = drawn("s0", 1e-4, 10);
    const double constant = named("K", start * random_.log_between(1e-5, 1));
    const double total = named("e0", start * random_.log_between(1e-4, 1));
    const double rate = drawn("k", 1e-2, 1e3);
    return finish("enzyme", random_.log_between(1.5, 1e4) * start / (rate * total), "s, c",
                  "s' = -k*c, (e0 - c)*s = K*c", "s(0) = s0", [=](double t) {
                    const double level = start + constant * std::log(start) - rate * total * t;
                    double u = std::log(start);
                    for (int step = 0; step < 60; ++step)
                      u -= (std::exp(u) + constant * u - level) / (std::exp(u) + constant);
                    return std::vector{std::exp(u), total * std::exp(u) / (constant + std::exp(u))};
                  });
  }

  std::uint64_t seed_;
  Random random_;
  std::ostringstream constants_;
};

}  // namespace

Manufactured natural_machine(std::uint64_t seed) { return MachineShop(seed).make(); }

}  // namespace support
