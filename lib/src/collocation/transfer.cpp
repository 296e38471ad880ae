#include "collocation/transfer.hpp"

#include <algorithm>
#include <utility>

#include "base/dispatch.hpp"

namespace bvpkit::detail {
namespace {

void copy_parameters(const Piecewise& source, Piecewise& target) {
  std::copy_n(source.tail(), std::min(source.layout().parameters(), target.layout().parameters()),
              target.tail());
}

}  // namespace

Profile profile_of(const Piecewise& source, size_t unknown, size_t derivative) {
  return [&source, unknown, derivative](std::span<const double> points, std::span<double> values) {
    constexpr size_t batch = 8;
    const Mesh& mesh = source.mesh();
    std::array<Pack, batch> positions{};
    std::array<Pack, batch> results;
    size_t interval = points.empty() ? 0 : mesh.find(points[0]);
    for (size_t first = 0; first < points.size();) {
      while (interval + 1 < mesh.intervals() && points[first] >= mesh[interval + 1]) ++interval;
      const double end = interval + 1 < mesh.intervals() ? mesh[interval + 1] : unbounded;
      const double left = mesh[interval];
      const double inverse = 1 / mesh.width(interval);
      const size_t most = std::min(batch * lanes, points.size() - first);
      size_t count = 0;
      for (; count < most && !(points[first + count] >= end); ++count) {
        flat(positions.data())[count] = (points[first + count] - left) * inverse;
      }
      const auto series = source.series(interval, unknown, derivative);
      kernels().sum_series(series.term.data(), series.size, positions.data(), packs_for(count),
                           whole_power(inverse, derivative), results.data());
      std::copy_n(flat(results.data()), count, &values[first]);
      first += count;
    }
  };
}

void interpolate(const Profile& profile, size_t unknown, Piecewise& target) {
  const Mesh& mesh = target.mesh();
  const auto& rule = Basis::of(target.space().stages).interpolation(target.layout().order(unknown));
  const size_t size = rule.points.size();
  std::array<double, lanes * max_coefficients> points;
  std::array<double, lanes * max_coefficients> values;
  std::array<Pack, max_coefficients> changes;
  for (size_t b = 0; b < mesh.blocks(); ++b) {
    const size_t used = mesh.lanes_in(b);
    for (size_t l = 0; l < used; ++l) {
      const double left = mesh[b * lanes + l];
      const double width = mesh.width(b * lanes + l);
      for (size_t q = 0; q < size; ++q) points[l * size + q] = left + rule.points[q] * width;
    }
    profile({points.data(), used * size}, {values.data(), used * size});
    // Only the changes pass through the matrix, so that a constant stays one exactly.
    const auto at = [&](size_t q) {
      return generate([&](size_t l) { return values[std::min(l, used - 1) * size + q]; });
    };
    const Pack base = at(0);
    for (size_t q = 0; q < size; ++q) changes[q] = at(q) - base;
    Pack* const piece = target.block(b) + target.space().first_row(unknown);
    kernels().multiply(rule.table(), changes.data(), broadcast(1), piece);
    piece[0] += base;
  }
}

Piecewise transfer(const Piecewise& source, MeshPtr mesh, Space space) {
  Piecewise target(std::move(mesh), std::move(space));
  for (size_t j = 0; j < std::min(source.layout().unknowns(), target.layout().unknowns()); ++j) {
    interpolate(profile_of(source, j), j, target);
  }
  copy_parameters(source, target);
  return target;
}

void embed(const Piecewise& source, size_t stages, Piecewise& target) {
  target.reshape(source.shared_mesh(), {source.space().layout, stages});
  for (size_t b = 0; b < source.mesh().blocks(); ++b) {
    const Pack* from = source.block(b);
    Pack* to = target.block(b);
    for (size_t j = 0; j < source.layout().unknowns(); ++j) {
      const size_t size = source.layout().order(j) + source.space().stages;
      to = std::fill_n(std::copy_n(from, size, to), stages - source.space().stages, broadcast(0));
      from += size;
    }
  }
  copy_parameters(source, target);
}

void embed(const Piecewise& source, const MeshPtr& finer, Piecewise& target) {
  // Closer to the left end the Legendre series loses what the Taylor values know, and the next term is lost
  // in rounding.
  constexpr double taylor_reach = 1e-8;
  const Space& space = source.space();
  const Mesh& whole = source.mesh();
  target.reshape(finer, space);
  const auto& rule = Basis::of(space.stages).interpolation(0);
  for (size_t i = 0, parent = 0; i < target.mesh().intervals(); ++i) {
    while (target.mesh()[i] >= whole[parent + 1]) ++parent;
    const double start = whole.position(parent, target.mesh()[i]);
    const double share = target.mesh().width(i) / whole.width(parent);
    if (share == 1 && start == 0) {
      for (size_t row = 0; row < space.rows(); ++row) target.at(i, row) = source.at(parent, row);
      continue;
    }
    std::array<Pack, packs_for(max_coefficients)> positions;
    std::array<Pack, packs_for(max_coefficients)> values;
    positions.fill(broadcast(start));
    for (size_t q = 0; q < space.stages; ++q) flat(positions.data())[q] += share * rule.points[q];
    for (size_t j = 0; j < source.layout().unknowns(); ++j) {
      const size_t order = source.layout().order(j);
      for (size_t d = 0; d < order; ++d) {
        double value = source.series(parent, j, start < taylor_reach ? order : d)(start);
        for (size_t c = order; start < taylor_reach && c-- > d;)
          value = source.at(parent, space.first_row(j) + c) + value * start / static_cast<double>(c - d + 1);
        target.at(i, space.first_row(j) + d) = value * whole_power(share, d);
      }
      const auto highest = source.series(parent, j, order);
      kernels().sum_series(highest.term.data(), highest.size, positions.data(), packs_for(space.stages), 1,
                           values.data());
      for (size_t l = 0; l < space.stages; ++l) {
        double term = 0;
        for (size_t q = 0; q < space.stages; ++q) {
          term += rule.matrix[l * space.stages + q] * flat(values.data())[q];
        }
        target.at(i, space.first_stage_row(j) + l) = term * whole_power(share, order);
      }
    }
  }
  target.fill_padding();
  copy_parameters(source, target);
}

Piecewise stretch_pieces(const Piecewise& source, std::vector<double> points) {
  Piecewise moved(make_mesh(std::move(points)), source.space());
  moved.set_sum(moved, 1, source);  // the coefficients do not depend on the widths
  return moved;
}

Piecewise stretch_between(const Piecewise& source, std::span<const double> from, std::span<const double> to) {
  if (!increases(from) || !increases(to)) return {};
  std::vector<double> points = source.mesh().points();
  size_t k = 0;
  for (double& point : points) {
    while (k + 2 < from.size() && point > from[k + 1]) ++k;
    if (from[k] == to[k] && from[k + 1] == to[k + 1]) continue;
    const size_t finite = std::isinf(from[k]) ? k + 1 : k;
    point = std::isinf(from[k + 1] - from[k])
                ? to[finite] + (point - from[finite])
                : std::lerp(to[k], to[k + 1], (point - from[k]) / (from[k + 1] - from[k]));
  }
  return increases(points) ? stretch_pieces(source, std::move(points)) : Piecewise();
}

}  // namespace bvpkit::detail
