#include "collocation/accuracy.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>

#include "base/dispatch.hpp"

namespace bvpkit::detail {
namespace {

std::optional<size_t> other_part(std::span<const size_t> real_parts, size_t index) {
  for (const size_t real : real_parts) {
    if (index == real || index == real + 1) return index == real ? real + 1 : real;
  }
  return std::nullopt;
}

/// Keeps the larger part in each interval. It is at most the modulus, and its sign shows where that may
/// vanish.
void keep_larger_part(const Pack* other, size_t count, Pack* values) {
  const Pack excess = peak(other, count) - peak(values, count);
  for (size_t q = 0; q < count; ++q)
    values[q] = generate([&](size_t l) { return excess[l] > 0 ? other[q][l] : values[q][l]; });
}

}  // namespace

Accuracy Accuracy::clamped(double least, double most) const {
  const auto clamp = [&](Tolerance& own) {
    const double relative = std::clamp(own.relative, least, most);
    if (relative != own.relative) own = {relative * crossover(own), relative};
  };
  Accuracy result = *this;
  clamp(result.tolerance);
  for (ToleranceFor& demand : result.demands) clamp(demand.tolerance);
  return result;
}

bool Accuracy::controls(size_t unknown) const {
  return std::ranges::any_of(demands, [&](const ToleranceFor& demand) {
    return demand.unknown == unknown && demand.derivative == 0;
  });
}

double Accuracy::tightest() const {
  double least = 0;
  for (const ToleranceFor& demand : demands) {
    const double relative = demand.tolerance.relative;
    if (relative > 0 && (least == 0 || relative < least)) least = relative;
  }
  return least;
}

double crossover(const Tolerance& tolerance) {
  return tolerance.absolute / (tolerance.relative > 0 ? tolerance.relative : 1e-6);
}

void ErrorProfile::measure(const Accuracy& accuracy, const Piecewise& error, const Piecewise& solution) {
  const Mesh& mesh = error.mesh();
  const Basis& basis = Basis::of(error.space().stages);
  whole.resize(mesh.blocks() * lanes);
  local.resize(mesh.blocks() * lanes);
  std::array<Pack, 2 * max_coefficients> errors;
  std::array<Pack, 2 * max_coefficients> values;
  for (size_t b = 0; b < mesh.blocks(); ++b) {
    std::array<Pack, 2> most{};
    for (const auto& [unknown, derivative, bound] : accuracy.demands) {
      const Grid& grid = basis.dense(error.layout().order(unknown));
      const Pack factor =
          derivative == 0 ? broadcast(1) : broadcast(1) / whole_power(mesh.widths(b), derivative);
      solution.sample(b, grid, unknown, derivative, factor, values.data());
      if (const auto other = other_part(accuracy.complex_unknowns, unknown);
          other && solution.layout().order(*other) == solution.layout().order(unknown)) {
        solution.sample(b, grid, *other, derivative, factor, errors.data());
        keep_larger_part(errors.data(), grid.size(), values.data());
      }
      error.sample(b, grid, unknown, derivative, factor, errors.data());
      std::array<Pack, 2> ratios;
      kernels().weigh_error(errors.data(), values.data(), grid.points().data(), grid.size(),
                            broadcast(bound.absolute), bound.relative, ratios.data());
      most = {larger(most[0], ratios[0]), larger(most[1], ratios[1])};
    }
    std::copy_n(flat(most.data()), lanes, &whole[b * lanes]);
    std::copy_n(flat(most.data() + 1), lanes, &local[b * lanes]);
  }
  whole.resize(mesh.intervals());
  local.resize(mesh.intervals());
  worst = *std::max_element(whole.begin(), whole.end());
  for (size_t p = 0; p < accuracy.parameters; ++p) {
    const double size =
        std::max(std::abs(solution.tail()[p]),
                 std::abs(solution.tail()[other_part(accuracy.complex_parameters, p).value_or(p)]));
    const double allowed = accuracy.tolerance.absolute + accuracy.tolerance.relative * size;
    const double ratio = std::abs(error.tail()[p]) / allowed;
    worst = std::isnan(ratio) ? unbounded : std::max(worst, ratio);
  }
}

void measure_sizes(const Piecewise& x, std::vector<double>& sizes) {
  const Grid& grid = Basis::of(x.space().stages).sparse;
  std::array<Pack, Basis::sparse_points> values;
  sizes.clear();
  for (size_t j = 0; j < x.layout().unknowns(); ++j) {
    Pack most = broadcast(0);
    for (size_t b = 0; b < x.mesh().blocks(); ++b) {
      x.sample(b, grid, j, 0, broadcast(1), values.data());
      most = larger(peak(values.data(), values.size()), most);
    }
    sizes.push_back(largest(most));
  }
  for (const double parameter : x.parameters()) sizes.push_back(std::abs(parameter));
}

}  // namespace bvpkit::detail
