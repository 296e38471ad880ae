#include "support/natural_spectra.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numbers>
#include <sstream>

#include "bvpkit/problem_file.hpp"
#include "support/random.hpp"

namespace support {
namespace {

using Value = std::complex<double>;

/// More modes than any request reaches.
constexpr int listed_modes = 1000;
/// Higher modes are asked for by skipping.
constexpr std::size_t longest_list = 30;

/// The lists of a problem file with the eigenvalue E, and its lowest eigenvalues in any order.
struct Posed {
  std::string interval, equations, conditions;
  std::map<std::string, double> constants;
  std::vector<Value> values;
  std::string unknowns = "'y'";
  /// The most that may be asked for.
  std::size_t most = longest_list;
  /// Whether the coefficients are complex, so that the values do not come with their conjugates.
  bool is_complex = false;
};

const char* const whole_line = "'-inf', 'inf'";
const char* const vanishes_far_out = "'y(-inf) = 0', 'y(inf) = 0'";
const char* const fixed_ends = "'y(0) = 0', 'y(L) = 0'";

/// A function of the wave number n pi / length, from n = `first` on.
template <class Relation>
std::vector<Value> standing_waves(double length, int first, Relation relation) {
  std::vector<Value> values;
  for (int n = first; n < listed_modes; ++n) values.emplace_back(relation(n * std::numbers::pi / length));
  return values;
}

/// The well -s (s + 1) sech(t / w)^2 / w^2 binds -(s - n)^2 / w^2 for each n < s, and so does Morse's.
void add_bound_states(double strength, double width, Posed& posed) {
  for (int n = 0; n < strength; ++n) posed.values.emplace_back(-std::pow((strength - n) / width, 2));
  posed.most = posed.values.size();
}

/// A strength whose last state is up to 100 times as wide as the well.
double well_strength(Random& random) {
  const auto whole = static_cast<double>(random.below(6));
  return whole + random.log_between(0.01, 1);
}

Posed far_wells(Random& random) {
  const std::array widths{random.log_between(0.03, 3), random.log_between(0.03, 3)};
  const std::array strengths{well_strength(random), well_strength(random)};
  // So far apart that the widest state of one has fallen to exp(-40) at the other.
  double distance = 0;
  for (std::size_t w = 0; w < 2; ++w)
    distance = std::max(distance, 40 * widths[w] / std::fmod(strengths[w], 1));
  distance *= random.log_between(1, 30);
  Posed posed{whole_line,
              R"e("-y'' - (r*(r + 1)*(sech(t/v)/v)^2 + s*(s + 1)*(sech((t - c)/w)/w)^2)*y = E*y")e",
              vanishes_far_out,
              {{"r", strengths[0]},
               {"v", widths[0]},
               {"s", strengths[1]},
               {"w", widths[1]},
               {"c", random.sign() * distance}},
              {}};
  for (std::size_t w = 0; w < 2; ++w) add_bound_states(strengths[w], widths[w], posed);
  return posed;
}

Posed morse_well(Random& random) {
  const double width = random.log_between(0.01, 100);
  const double strength = well_strength(random);
  Posed posed{whole_line,
              R"e("-y'' + ((s + 1/2)/w)^2*(exp(-2*t/w) - 2*exp(-t/w))*y = E*y")e",
              vanishes_far_out,
              {{"s", strength}, {"w", width}},
              {}};
  add_bound_states(strength, width, posed);
  return posed;
}

Posed oscillator_in_a_field(Random& random) {
  const double frequency = random.log_between(1e-3, 1e3);
  const double centre = random.log_between(0.1, 100) / std::sqrt(frequency);
  const double field = 2 * frequency * frequency * centre * random.sign();
  Posed posed{whole_line,
              R"e("-y'' + (w^2*t^2 + F*t)*y = E*y")e",
              vanishes_far_out,
              {{"w", frequency}, {"F", field}},
              {}};
  for (int n = 0; n < listed_modes; ++n)
    posed.values.emplace_back((2 * n + 1) * frequency - std::pow(frequency * centre, 2));
  return posed;
}

Posed coulomb_well(Random& random) {
  const double charge = random.log_between(0.1, 1e3);
  const auto momentum = static_cast<double>(random.below(4));
  Posed posed{"0, 'inf'",
              R"e("-y'' + (l*(l + 1)/t^2 - 2*Z/t)*y = E*y")e",
              "'y(0) = 0', 'y(inf) = 0'",
              {{"Z", charge}, {"l", momentum}},
              {}};
  for (int n = 1; n < listed_modes; ++n) posed.values.emplace_back(-std::pow(charge / (n + momentum), 2));
  posed.most = 12;
  return posed;
}

/// exp(h t) meets both conditions, and so does k cos(k t) + h sin(k t) if sin(k L) = 0.
Posed binding_wall(Random& random) {
  const double length = random.log_between(1e-2, 1e2);
  const double rate = random.log_between(0.1, 1e8) / length;
  Posed posed{"0, 'L'",
              R"e("-y'' = E*y")e",
              R"e("y'(0) = h*y(0)", "y'(L) = h*y(L)")e",
              {{"L", length}, {"h", random.sign() * rate}},
              standing_waves(length, 1, [](double k) { return k * k; })};
  posed.values.emplace_back(-rate * rate);
  return posed;
}

/// Uniform in log(t).
Posed tapered_rod(Random& random) {
  const double start = random.log_between(1e-6, 0.5);
  return {"'a', 1",
          R"e("-(t^2*y')' = E*y")e",
          "'y(a) = 0', 'y(1) = 0'",
          {{"a", start}},
          standing_waves(-std::log(start), 1, [](double k) { return 0.25 + k * k; }),
          "'y'",
          200};
}

/// A wave takes as long through one layer as through the other, so that sin(k a) cos(k a) = 0.
Posed layered_string(Random& random) {
  const double joint = random.log_between(0.1, 10);
  const double slowness = random.log_between(1e-2, 1e2);
  return {"0, 'L'",
          R"e("-y'' = E*if(t < a, 1, c^2)*y")e",
          fixed_ends,
          {{"a", joint}, {"c", slowness}, {"L", joint + joint / slowness}},
          standing_waves(2 * joint, 1, [](double k) { return k * k; }),
          "'y'",
          200};
}

/// sin(k t) / t.
Posed ball(Random& random) {
  const double radius = random.log_between(1e-3, 1e3);
  return {"0, 'L'",
          R"e("-y'' - 2*y'/t = E*y")e",
          R"e("y'(0) = 0", "y(L) = 0")e",
          {{"L", radius}},
          standing_waves(radius, 1, [](double k) { return k * k; })};
}

/// Double eigenvalues without drift, and complex pairs with it.
Posed ring(Random& random) {
  const double length = random.log_between(0.1, 100);
  const double speed = random.below(2) == 0 ? 0 : random.log_between(0.1, 100) / length;
  Posed posed{"0, 'L'",
              R"e("-y'' + v*y' = E*y")e",
              R"e("y(0) = y(L)", "y'(0) = y'(L)")e",
              {{"L", length}, {"v", speed}},
              {0}};
  for (const Value value : standing_waves(length / 2, 1, [&](double k) { return Value(k * k, speed * k); }))
    posed.values.insert(posed.values.end(), 2, value);
  return posed;
}

/// Swift and Hohenberg's equation about the state at rest: cos(k t) has (k^2 - q^2)^2.
Posed patterns(Random& random) {
  const double length = random.log_between(3, 500);
  return {"0, 'L'",
          R"e("y'''' + 2*y'' + y = E*y")e",
          R"e("y'(0) = 0", "y'''(0) = 0", "y'(L) = 0", "y'''(L) = 0")e",
          {{"L", length}},
          standing_waves(length, 0, [](double k) { return std::pow(k * k - 1, 2); })};
}

/// The loads at which a beam on an elastic bed buckles.
Posed buckling(Random& random) {
  const double bed = random.log_between(1, 1e10);
  return {"0, 1",
          R"e("y'''' + b*y = -E*y''")e",
          R"e("y(0) = 0", "y''(0) = 0", "y(1) = 0", "y''(1) = 0")e",
          {{"b", bed}},
          standing_waves(1, 1, [&](double k) { return k * k + bed / (k * k); })};
}

/// Two species that diffuse and react: sin(k t) has the eigenvalues of [k^2, b; c, d k^2].
Posed reacting_species(Random& random) {
  const double diffusion = random.log_between(1e-2, 1e2);
  const double forwards = random.log_between(1, 1e3);
  const double size = random.log_between(1, 1e3);
  const double backwards = size * random.sign();
  Posed posed{"0, 1",
              R"e("-y'' + b*z = E*y", "-d*z'' + c*y = E*z")e",
              "'y(0) = 0', 'y(1) = 0', 'z(0) = 0', 'z(1) = 0'",
              {{"b", forwards}, {"c", backwards}, {"d", diffusion}},
              {},
              "'y', 'z'"};
  for (const Value square : standing_waves(1, 1, [](double k) { return k * k; })) {
    const Value mean = square * (1 + diffusion) / 2.0;
    const Value root = std::sqrt((mean - square) * (mean - square) + forwards * backwards);
    for (const Value value : {mean - root, mean + root})
      posed.values.emplace_back(value.real(), std::abs(value.imag()));
  }
  return posed;
}

/// A delta in the middle leaves the odd modes alone, and gives the even ones 2 k cos(k L / 2) = c sin(k L /
/// 2), where c = g + m k^2 comes from a well and a mass.
Posed well_and_bead(Random& random) {
  const double length = random.log_between(0.1, 10);
  const double well = -random.log_between(0.1, 1e4) / length;
  const double mass = random.below(2) == 0 ? 0 : random.log_between(1e-3, 10) * length;
  Posed posed{"0, 'L'",
              R"e("-y'' - g*delta(t - L/2)*y = E*(1 + m*delta(t - L/2))*y")e",
              fixed_ends,
              {{"L", length}, {"g", well}, {"m", mass}},
              standing_waves(length / 2, 1, [](double k) { return k * k; })};
  for (int n = 0; n < listed_modes; ++n) {
    // In the half phase x = k L / 2, the function cot(x) - c / (2 k) falls through 0 once between n pi and (n
    // + 1) pi.
    double low = n * std::numbers::pi;
    double high = low + std::numbers::pi;
    for (int halving = 0; halving < 60; ++halving) {
      const double middle = (low + high) / 2;
      const double k = 2 * middle / length;
      (2 * k / std::tan(middle) > well + mass * k * k ? low : high) = middle;
    }
    posed.values.emplace_back(std::pow(2 * low / length, 2));
  }
  posed.most = 200;
  return posed;
}

/// Each binds exp(-g |t| / 2), and they are too far apart to feel each other.
Posed far_deltas(Random& random) {
  const std::array strengths{random.log_between(1e-2, 1e2), random.log_between(1e-2, 1e2)};
  const double distance = random.log_between(80, 2000) / std::min(strengths[0], strengths[1]);
  return {whole_line,
          R"e("-y'' - (g*delta(t) + h*delta(t - c))*y = E*y")e",
          vanishes_far_out,
          {{"g", strengths[0]}, {"h", strengths[1]}, {"c", random.sign() * distance}},
          {-std::pow(strengths[0] / 2, 2), -std::pow(strengths[1] / 2, 2)},
          "'y'",
          2};
}

/// Bloch waves exp(i k t) with k L = p + 2 pi n, in a medium that absorbs.
Posed lossy_crystal(Random& random) {
  const double length = random.log_between(0.1, 100);
  const double phase = random.between(0.1, 3);
  const double loss = random.between(-1, 1);
  const double gain = random.between(-100, 100) / (length * length);
  Posed posed{"0, 'L'",
              R"e("-(1 + i*b)*y'' + i*g*y = E*y")e",
              R"e("y(L) = exp(i*p)*y(0)", "y'(L) = exp(i*p)*y'(0)")e",
              {{"L", length}, {"p", phase}, {"b", loss}, {"g", gain}},
              {},
              "'y'",
              12,
              true};
  for (int n = -listed_modes; n < listed_modes; ++n)
    posed.values.push_back(Value(1, loss) * std::pow((phase + 2 * std::numbers::pi * n) / length, 2) +
                           Value(0, gain));
  return posed;
}

/// Davies's oscillator has (2 n + 1) sqrt(c) for the potential c t^2.
Posed turned_oscillator(Random& random) {
  const double size = random.log_between(1e-3, 1e3);
  const Value factor = std::polar(size, random.between(-1.7, 1.7));
  Posed posed{whole_line,
              R"e("-y'' + (a + i*b)*t^2*y = E*y")e",
              vanishes_far_out,
              {{"a", factor.real()}, {"b", factor.imag()}},
              {},
              "'y'",
              5,
              true};
  for (int n = 0; n < listed_modes; ++n) posed.values.push_back((2.0 * n + 1) * std::sqrt(factor));
  return posed;
}

bool has_smaller_real_part(Value a, Value b) { return a.real() < b.real(); }

}  // namespace

NaturalSpectrum natural_spectrum(std::uint64_t seed) {
  constexpr std::array families{far_wells,        morse_well,   oscillator_in_a_field,
                                coulomb_well,     binding_wall, tapered_rod,
                                layered_string,   ball,         ring,
                                patterns,         buckling,     reacting_species,
                                well_and_bead,    far_deltas,   lossy_crystal,
                                turned_oscillator};
  Random random(seed);
  Posed posed = families[seed % families.size()](random);
  const double tolerance = random.log_between(1e-9, 1e-3);
  std::vector<Value>& exact = posed.values;
  std::sort(exact.begin(), exact.end(), has_smaller_real_part);

  const std::size_t last = 1 + random.below(posed.most);
  bvpkit::EigenRequest request{last};
  const std::size_t way = random.below(4);
  if (way == 0) request.skip = random.below(last);
  if (last > longest_list) request.skip = last - 1 - random.below(4);
  request.count -= request.skip;
  // On an infinite interval, the continuous spectrum could be nearer to a shift.
  if (way == 1 && request.skip == 0 && exact.size() >= listed_modes - 1 &&
      posed.interval.find("inf") == std::string::npos) {
    Value shift = exact[last] + (exact[3 * last] - exact[last]) * random.between(0, 1);
    if (!posed.is_complex) shift.imag(0);
    request.shift = shift.real();
    request.shift_imaginary = shift.imag();
    std::sort(exact.begin(), exact.end(),
              [&](Value a, Value b) { return std::abs(a - shift) < std::abs(b - shift); });
  }
  exact.resize(last);
  exact.erase(exact.begin(), exact.begin() + static_cast<std::ptrdiff_t>(request.skip));
  std::sort(exact.begin(), exact.end(), has_smaller_real_part);

  std::ostringstream file;
  file.precision(17);
  file << "# seed " << seed << ": --tol " << tolerance << " --count " << request.count;
  if (request.skip > 0) file << " --skip " << request.skip;
  if (request.shift)
    file << " --shift " << *request.shift << std::showpos << request.shift_imaginary << std::noshowpos << 'i';
  file << "\neigenvalue = 'E'\ninterval = [" << posed.interval << "]\nunknowns = [" << posed.unknowns
       << "]\nequations = [" << posed.equations << "]\nconditions = [" << posed.conditions
       << "]\n[constants]\n"
       << std::scientific;
  for (const auto& [name, value] : posed.constants) file << name << " = " << value << '\n';
  return {file.str(), bvpkit::ProblemFile::parse(file.str()).problem(), request, tolerance, exact};
}

double true_error(const NaturalSpectrum& made, const bvpkit::EigenResult& result) {
  if (result.pairs.size() != made.exact.size()) return bvpkit::infinity;
  double worst = 0;
  for (std::size_t i = 0; i < made.exact.size(); ++i) {
    Value value = result.pairs[i].value;
    if (made.problem.shape().complex.unknowns.empty()) value.imag(std::abs(value.imag()));
    const double error = std::abs(value - made.exact[i]) / (made.tolerance * (1 + std::abs(made.exact[i])));
    worst = std::isnan(error) ? bvpkit::infinity : std::max(worst, error);
  }
  return worst;
}

}  // namespace support
