#include "analyses/symbol.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "adapt/features.hpp"
#include "collocation/model.hpp"
#include "model/knots.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

/// As many as the default of `Options::resolution`.
constexpr size_t even_samples = 256;
/// The ratios of neighbouring distances from a fixed point, where coefficients follow a power law, and from a
/// feature, where a well may lie at any distance.
constexpr double ratio_at_points = 3, ratio_at_features = 1.25;
/// The closest approach to a fixed point, relative to the length and to the point. At the second, a double
/// zero that is written as a sum still has the right sign.
constexpr double closest_by_length = 1e-12, closest_by_place = 1e-6;
/// Ends the search for the bottoms of wells if a coefficient oscillates without end.
constexpr size_t most_samples = 20'000;
/// A bend counts from this share of the height above the lowest sample on. On the wall t^2, samples at the
/// ratio 1.25 bend by 0.08.
constexpr double telling_bend = 0.25;
/// Below this share of the largest, a computed eigenvalue or difference is taken for rounding.
constexpr double rounding_share = 1e-10;

/// The coefficients of a form's equations as functions of the place.
class Coefficients {
 public:
  Coefficients(Form form, const Layout& layout) : inputs_(layout.inputs()) {
    form.equations = rewrite(
        form.equations, [](const Node&) { return std::nullopt; },
        [](const Number&, const Number&, const Number&) { return 0; });
    program_ = Program(*form.graph, equation_inputs(form), form.equations, 1);
  }

  Matrix at_place(double place) {
    inputs_[0] = place;
    const PointEvaluation evaluation(program_, inputs_, true);
    Matrix matrix = zero_matrix(program_.outputs(), inputs_.size() - 1);
    size_t e = 0;
    for (const Entry& entry : program_.pattern())
      at(matrix, entry.output, entry.input - 1) = evaluation.partial(e++);
    return matrix;
  }

 private:
  Program program_;
  std::vector<double> inputs_;
};

double room_at(double place, const std::vector<double>& fixed) {
  const auto next = std::upper_bound(fixed.begin() + 1, fixed.end() - 1, place);
  return std::min(*next - place, place - *(next - 1));
}

/// The fixed points but for the rows of tables and the steps of `floor`, which may be thousands and confine
/// nothing.
std::vector<double> confining_points(const Pencil& pencil, std::vector<double> fixed) {
  const std::vector<double> jumps = jump_points(pencil.a);
  for (const Form* form : {&pencil.a, &pencil.b}) {
    std::vector<SharpArgument> arguments = sharp_arguments(form->equations);
    std::erase_if(arguments, [](const SharpArgument& sharp) { return !knot_argument(sharp.argument); });
    const std::vector<double> knots = find_features(arguments, form->interval).breakpoints;
    const auto is_knot = [&](double point) {
      return std::binary_search(knots.begin(), knots.end(), point) &&
             !std::binary_search(jumps.begin(), jumps.end(), point);
    };
    fixed.erase(std::remove_if(fixed.begin() + 1, fixed.end() - 1, is_knot), fixed.end() - 1);
  }
  return fixed;
}

std::vector<double> first_places(const MeshConstraints& constraints, const std::vector<double>& walls) {
  const std::vector<double>& fixed = constraints.fixed;
  const double length = fixed.back() - fixed.front();
  const double spacing = length / even_samples;
  std::vector<double> places;
  for (size_t i = 0; i < even_samples; ++i)
    places.push_back(fixed[0] + (static_cast<double>(i) + 0.5) * spacing);
  const auto surround = [&](double centre, double closest, double ratio) {
    double distance = std::max(closest, shortest_width(centre, constraints.least_width));
    for (; distance * (ratio - 1) < spacing; distance *= ratio)
      places.insert(places.end(), {centre - distance, centre + distance});
  };
  for (size_t f = 0; f < fixed.size(); ++f) {
    const double closest = std::max(closest_by_length * length, closest_by_place * std::abs(fixed[f]));
    if (std::binary_search(walls.begin(), walls.end(), fixed[f])) {
      surround(fixed[f], closest, ratio_at_points);
    } else {  // a well in a table is deepest at a row
      places.push_back(std::lerp(fixed[f], fixed[f + 1], 0.01));
    }
    if (f > 0) places.push_back((fixed[f - 1] + fixed[f]) / 2);
  }
  for (const auto& [place, width] : constraints.refinements) {
    places.push_back(place);
    surround(place, width / 8, ratio_at_features);
  }
  std::erase_if(places, [&](double place) {
    return !(room_at(place, fixed) > shortest_width(place, constraints.least_width));
  });
  std::sort(places.begin(), places.end());
  const auto is_repeated = [&](double a, double b) {
    return b - a <= shortest_width(a, constraints.least_width);
  };
  places.erase(std::unique(places.begin(), places.end(), is_repeated), places.end());
  return places;
}

/// How far the potential may dip below the three samples around one, judged from their shape.
double hidden_depth(const std::array<double, 3>& floors, const std::array<double, 2>& steps, double lowest) {
  const auto [before, own, after] = floors;
  // The bottom of a well may lie between two samples of equal height, so the steeper side counts.
  if (own < before && own <= after)
    return std::max((before - own) / steps[0], (after - own) / steps[1]) * std::max(steps[0], steps[1]);
  // Samples that jump about have skipped whole wells.
  const double bend = std::abs(std::lerp(before, after, steps[0] / (steps[0] + steps[1])) - own);
  return bend > telling_bend * (std::min({before, own, after}) - lowest) && bend < unbounded ? bend : 0;
}

/// Halves the gaps that may hide a well which gains more than a wave of their length costs.
std::vector<double> places_in_wells(const std::vector<FrozenPencil>& samples) {
  std::vector<double> floors;
  floors.reserve(samples.size());
  for (const FrozenPencil& sample : samples) floors.push_back(sample.lowest(sample.least_wave_number()));
  const double lowest = *std::min_element(floors.begin(), floors.end());
  std::vector<double> places;
  for (size_t i = 1; i + 1 < samples.size(); ++i) {
    const FrozenPencil& sample = samples[i];
    const std::array steps{sample.place - samples[i - 1].place, samples[i + 1].place - sample.place};
    const double gap = std::max(steps[0], steps[1]);
    const double depth = hidden_depth({floors[i - 1], floors[i], floors[i + 1]}, steps, lowest);
    if (!(depth > rounding_share * std::abs(floors[i])) || gap < closest_by_length * std::abs(sample.place) ||
        !(depth > std::abs(sample.lowest(sample.least_wave_number() + 1 / gap) - floors[i])))
      continue;
    for (const size_t side : {0U, 1U}) {
      if (2 * steps[side] >= gap)
        places.push_back((samples[i - 1 + side].place + samples[i + side].place) / 2);
    }
  }
  places.erase(std::unique(places.begin(), places.end()), places.end());
  return places;
}

/// The sum over d of C_d (i k)^d, with the complex matrix X + i Y written as [X -Y; Y X].
Matrix on_wave(const Matrix& coefficients, const Layout& layout, double wave_number) {
  const auto n = coefficients.rows();
  Matrix matrix = Matrix::Zero(2 * n, 2 * n);
  for (size_t j = 0; j < layout.unknowns(); ++j) {
    Complex power = 1;
    for (size_t d = 0; d <= layout.order(j); ++d, power *= Complex(0, wave_number)) {
      const auto column = coefficients.col(signed_index(layout.input(j, d) - 1));
      matrix.col(signed_index(j)).head(n) += power.real() * column;
      matrix.col(signed_index(j)).tail(n) += power.imag() * column;
    }
  }
  matrix.topRightCorner(n, n) = -matrix.bottomLeftCorner(n, n);
  matrix.bottomRightCorner(n, n) = matrix.topLeftCorner(n, n);
  return matrix;
}

}  // namespace

FrozenPencil::Columns::Columns(const Layout& layout)
    : highest(signed_index(layout.unknowns())), lower(signed_index(layout.total_order())) {
  for (size_t j = 0; j < layout.unknowns(); ++j) {
    const auto column = [&](size_t derivative) { return static_cast<int>(layout.input(j, derivative)) - 1; };
    highest(signed_index(j)) = column(layout.order(j));
    for (size_t d = 0; d < layout.order(j); ++d) lower(signed_index(layout.orders_before(j) + d)) = column(d);
  }
  raised = lower + 1;
}

Matrix FrozenPencil::jets(double value) const {
  const Matrix all = a + value * b;
  const Columns columns(*layout);
  const Matrix lower = all(Eigen::indexing::all, columns.lower);
  Matrix jets(all.cols(), lower.cols());
  jets(columns.lower, Eigen::indexing::all) = Matrix::Identity(lower.cols(), lower.cols());
  jets(columns.highest, Eigen::indexing::all) =
      -DenseLu(all(Eigen::indexing::all, columns.highest)).solve(lower);
  return jets;
}

Matrix FrozenPencil::first_order_system(double value) const {
  return jets(value)(Columns(*layout).raised, Eigen::indexing::all);
}

std::vector<Complex> FrozenPencil::rates(double value) const {
  const Matrix all = a + value * b;
  if (!all.allFinite() || layout->total_order() == 0) return {};
  if (all.size() == 3) {
    const double half = -all(1) / all(2) / 2;
    const Complex root = std::sqrt(Complex(half * half - all(0) / all(2)));
    if (!std::isfinite(std::abs(root))) return {};
    const Complex larger = half + std::copysign(1.0, half) * root;
    return {larger, larger == 0.0 ? larger : all(0) / all(2) / larger};
  }
  // Balancing alone is too slow for entries like z^6, so each derivative gets a unit from a bound on the
  // rates.
  Matrix companion = first_order_system(value);
  Vector units = Vector::Ones(companion.rows());
  for (size_t j = 0; j < layout->unknowns(); ++j) {
    const size_t first = layout->orders_before(j);
    const size_t order = layout->order(j);
    double rate = 1 / room;
    for (size_t d = 0; d < order; ++d) {
      const double term = std::abs(at(companion, first + order - 1, first + d));
      rate = std::max(rate, std::pow(term, 1 / static_cast<double>(order - d)));
    }
    for (size_t d = 0; d < order; ++d) units(signed_index(first + d)) = whole_power(rate, d);
  }
  companion = units.cwiseInverse().asDiagonal() * companion * units.asDiagonal();
  const std::optional<Spectrum> spectrum = spectrum_of(companion, false);
  if (!spectrum) return {};
  return {spectrum->values.begin(), spectrum->values.end()};
}

double FrozenPencil::fastest_rate(double value) const {
  double fastest = 0;
  for (const Complex rate : rates(value)) fastest = std::max(fastest, std::abs(rate));
  return fastest;
}

std::vector<Complex> FrozenPencil::values(double wave_number) const {
  if (layout->unknowns() == 1) {
    Complex top = 0;
    Complex bottom = 0;
    for (Eigen::Index d = a.size(); d-- > 0;) {
      top = top * Complex(0, wave_number) + a(d);
      bottom = bottom * Complex(0, wave_number) + b(d);
    }
    const Complex value = -top / bottom;
    return std::isfinite(value.real() + value.imag()) ? std::vector{value} : std::vector<Complex>();
  }
  // -1 / lambda are the eigenvalues of B A^-1. Its zero rows would only add zeros, and defective ones.
  const Matrix weight = on_wave(b, *layout, wave_number);
  std::vector<Eigen::Index> rows;
  for (Eigen::Index r = 0; r < weight.rows(); ++r) {
    if (!weight.row(r).isZero(0)) rows.push_back(r);
  }
  if (rows.empty()) return {};
  const Matrix matrix = on_wave(a, *layout, wave_number);
  const DenseLu factors(matrix);
  // The entries span many powers of k. Iterative refinement restores the small ones of the inverse.
  Matrix inverse = Matrix::Zero(matrix.rows(), matrix.cols());
  for (int pass = 0; pass < 3; ++pass)
    inverse += factors.solve(Matrix::Identity(matrix.rows(), matrix.cols()) - matrix * inverse);
  const Matrix product = weight * inverse;
  const std::optional<Spectrum> spectrum = spectrum_of(product(rows, rows), false);
  if (!spectrum) return {};
  std::vector<Complex> roots;
  const double noise = rounding_share * spectrum->values.cwiseAbs().maxCoeff();
  for (const Complex reciprocal : spectrum->values) {
    if (std::abs(reciprocal) > noise && std::isnormal(std::abs(reciprocal)))
      roots.push_back(-1.0 / reciprocal);
  }
  return roots;
}

double FrozenPencil::lowest(double wave_number) const {
  double least = unbounded;
  for (const Complex value : values(wave_number)) least = std::min(least, value.real());
  return least;
}

Symbol::Symbol(const Pencil& pencil, const MeshConstraints& constraints) : layout_(pencil.a.orders, 0) {
  const std::vector<double> walls = confining_points(pencil, constraints.fixed);
  freeze_ = [this, walls, a = std::make_shared<Coefficients>(pencil.a, layout_),
             b = std::make_shared<Coefficients>(pencil.b, layout_)](double place) {
    return FrozenPencil{&layout_, place, room_at(place, walls), a->at_place(place), b->at_place(place)};
  };
  std::vector<double> places = first_places(constraints, walls);
  for (size_t added = 0; !places.empty() && added < most_samples; added += places.size()) {
    for (const double place : places) samples_.push_back(at(place));
    std::sort(samples_.begin(), samples_.end(), [](const FrozenPencil& first, const FrozenPencil& second) {
      return first.place < second.place;
    });
    places = places_in_wells(samples_);
    std::erase_if(places, [&](double place) { return room_at(place, constraints.fixed) == 0; });
  }
  is_complete_ = places.empty();
}

}  // namespace bvpkit::detail
