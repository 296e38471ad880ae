#include "adapt/layers.hpp"

#include <cmath>
#include <optional>

#include "adapt/frozen.hpp"
#include "adapt/modes.hpp"

namespace bvpkit::detail {
namespace {

/// The rate is first taken this far inside an interval, and then within a hundredth of the layer or closer.
constexpr double first_inset = 1e-3, closer_inset = 1e-5, share_of_layer = 0.01;
/// A rate that grows less than this on the way to the edge has settled. That of a singular end grows 100
/// times.
constexpr double settled_growth = 2;

bool is_no_layer(const RefinementPoint& layer) { return !(layer.width > 0 && std::isfinite(layer.place)); }

class LayerSearch {
 public:
  LayerSearch(const Model& model, const Piecewise& x, double resolved, Sampler& sampler)
      : model_(model), x_(x), resolved_(resolved), sampler_(sampler) {}

  /// Moves towards the edge until the rate settles. At a singular end it never does.
  std::optional<RefinementPoint> at_edge(size_t interval, bool is_left) {
    const double width = x_.mesh().width(interval);
    const auto rate_at = [&](double distance) {
      const Modes modes =
          modes_along(model_, x_, interval, is_left ? distance / width : 1 - distance / width, sampler_);
      return is_left ? modes.decaying : modes.growing;
    };
    double rate = rate_at(first_inset * width);
    for (int step = 0; step < 3 && rate * width > resolved_; ++step) {
      const double closer = rate_at(std::min(share_of_layer / rate, closer_inset * width));
      if (closer < settled_growth * rate) {
        if (closer * width <= resolved_) break;
        return RefinementPoint{x_.mesh()[is_left ? interval : interval + 1], 1 / closer};
      }
      rate = closer;
    }
    return std::nullopt;
  }

  /// Where a fast mode stops growing and starts to decay, it is a bump of width sqrt(2 / |trace'|).
  /// With a `sign` of -1 it finds the places where a mode stops decaying and starts to grow.
  void at_turning_points(std::span<const double> errors, double sign, std::vector<RefinementPoint>& layers) {
    FrozenEquations frozen(model_);
    if (!has_cheap_modes(model_)) return;
    const Mesh& mesh = x_.mesh();
    const Grid& grid = Basis::of(x_.space().stages).sparse;
    double last_place = 0;
    double last_trace = 0;
    for (size_t b = 0; b < mesh.blocks(); ++b) {
      sampler_.evaluate_block(model_, x_, b, grid, true);
      const Pack places = sampler_.times()[1];
      const Pack traces =
          generate([&](size_t l) { return frozen.freeze(sampler_, lanes + l) ? sign * frozen.trace() : 0; });
      for (size_t l = 0; l < mesh.lanes_in(b); ++l) {
        const bool matters = errors.empty() || errors[b * lanes + l] > 1;
        const double fall = (last_trace - traces[l]) * (places[l] - last_place);
        if (matters && last_trace > 0 && traces[l] <= 0 && fall > resolved_ * resolved_) {
          layers.push_back(narrow_down(last_place, last_trace, places[l], traces[l], sign));
        }
        last_place = places[l];
        last_trace = traces[l];
      }
    }
  }

 private:
  RefinementPoint narrow_down(double low, double at_low, double high, double at_high, double sign) {
    RefinementPoint point{};
    for (int step = 0; step < 60; ++step) {
      const double slope = (at_low - at_high) / (high - low);
      point = {low + at_low / slope, std::sqrt(1 / slope)};
      const double place = step % 2 == 0 ? point.place : (low + high) / 2;
      const size_t interval = x_.mesh().find(place);
      const double trace =
          sign * modes_along(model_, x_, interval, x_.mesh().position(interval, place), sampler_, true).trace;
      if (!std::isfinite(trace) || !(place > low && place < high)) break;
      if (step % 2 == 0 && std::abs(trace) * point.width < share_of_layer) break;
      (trace > 0 ? low : high) = place;
      (trace > 0 ? at_low : at_high) = trace;
    }
    return point;
  }

  const Model& model_;
  const Piecewise& x_;
  double resolved_;
  Sampler& sampler_;
};

}  // namespace

std::vector<RefinementPoint> find_layers(const Model& model, const Piecewise& x,
                                         std::span<const double> errors, double resolved, Sampler& sampler) {
  LayerSearch search(model, x, resolved, sampler);
  const Mesh& mesh = x.mesh();
  std::vector<RefinementPoint> layers;
  const auto look = [&](size_t interval, bool is_left) {
    if (!errors.empty() && errors[interval] <= 1) return;
    if (const auto layer = search.at_edge(interval, is_left)) layers.push_back(*layer);
  };
  for (const double edge : model.edges) {
    const size_t interval = mesh.find(edge);
    if (edge < mesh.points().back()) look(interval, true);
    if (edge > mesh[0]) look(edge == mesh[interval] ? interval - 1 : interval, false);
  }
  if (model.linear) search.at_turning_points(errors, 1, layers);
  std::erase_if(layers, is_no_layer);
  return layers;
}

std::vector<RefinementPoint> find_turning_points(const Model& model, const Piecewise& x, double resolved,
                                                 Sampler& sampler) {
  LayerSearch search(model, x, resolved, sampler);
  std::vector<RefinementPoint> points;
  for (const double sign : {1.0, -1.0}) search.at_turning_points({}, sign, points);
  std::erase_if(points, is_no_layer);
  return points;
}

}  // namespace bvpkit::detail
