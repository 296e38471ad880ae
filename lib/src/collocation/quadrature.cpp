#include "collocation/quadrature.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/dispatch.hpp"
#include "collocation/lane_rule.hpp"

namespace bvpkit::detail {
namespace {

using Kind = Kernel::Argument::Kind;
constexpr size_t batch = 32;

}  // namespace

Quadrature::Quadrature(const Kernel& kernel, const Piecewise& x, Fineness fineness)
    : kernel_(kernel), x_(x), rows_(kernel.integrand.rows() * batch), weights_(batch) {
  const Mesh& mesh = x.mesh();
  const size_t least_panels = 1 + (x.space().stages + 1) / lanes + fineness.extra_panels;
  for (size_t i = 0; i < mesh.intervals(); ++i) {
    const double panels = std::max(static_cast<double>(least_panels),
                                   std::ceil(lane_rule().widest_gap() * mesh.width(i) / fineness.spacing));
    for (size_t p = 0; p < static_cast<size_t>(panels); ++p) {
      numbered_.push_back(
          {i, static_cast<double>(p) / panels, static_cast<double>(p + 1) / panels, numbered_.size()});
      ends_.push_back(mesh[i] + numbered_.back().from * mesh.width(i));
    }
  }
  ends_.push_back(mesh.points().back());
  const size_t inputs = kernel.integrand.inputs();
  table_.resize(numbered_.size() * inputs, broadcast(0));
  for (const Panel& panel : numbered_) load(panel, &table_[panel.number * inputs], 1);
}

Pack Quadrature::positions(const Panel& panel) {
  return broadcast(panel.from) + (panel.to - panel.from) * lane_rule().nodes;
}

Pack Quadrature::sample(const Piecewise& x, const Panel& panel, const Kernel::Argument& argument) {
  const auto series = x.series(panel.interval, argument.index, argument.derivative);
  const Pack at = positions(panel);
  Pack values;
  kernels().sum_series(series.term.data(), series.size, &at, 1,
                       1 / whole_power(x.mesh().width(panel.interval), argument.derivative), &values);
  return values;
}

/// The weights take the place of t.
void Quadrature::load(const Panel& panel, Pack* column, size_t stride) const {
  const double width = x_.mesh().width(panel.interval);
  column[0] = (width * (panel.to - panel.from)) * lane_rule().weights;
  column[stride] = broadcast(x_.mesh()[panel.interval]) + width * positions(panel);
  for (size_t a = 0; a < kernel_.arguments.size(); ++a) {
    if (kernel_.arguments[a].kind == Kind::inner)
      column[(Kernel::first_argument + a) * stride] = sample(x_, panel, kernel_.arguments[a]);
  }
}

/// Cuts at the limits and at the ridges, and grades towards those that have a width.
void Quadrature::choose_panels(double low, double high, double t) {
  cuts_.assign({low, high});
  for (const auto& [slope, offset, width] : kernel_.ridges) {
    const double place = slope * t + offset;
    cuts_.push_back(place);
    for (double distance = width; distance > 0 && distance < high - low; distance *= 2)
      cuts_.insert(cuts_.end(), {place - distance, place + distance});
  }
  std::erase_if(cuts_, [&](double cut) { return cut < low || cut > high; });
  std::sort(cuts_.begin(), cuts_.end());
  chosen_.clear();
  const Mesh& mesh = x_.mesh();
  auto number =
      static_cast<size_t>(std::upper_bound(ends_.begin() + 1, ends_.end() - 1, low) - ends_.begin()) - 1;
  double from = low;
  for (auto cut = cuts_.begin(); from < high;) {
    while (*cut <= from) ++cut;
    const double to = std::min(*cut, ends_[number + 1]);
    const size_t interval = numbered_[number].interval;
    if (from == ends_[number] && to == ends_[number + 1]) {
      chosen_.push_back(numbered_[number]);
    } else {
      chosen_.push_back({interval, mesh.position(interval, from), mesh.position(interval, to), unnumbered});
    }
    if (to == ends_[number + 1]) ++number;
    from = to;
  }
}

double Quadrature::integrate(size_t interval, double position, const Visitor& visitor) {
  const Mesh& mesh = x_.mesh();
  const double t = std::min(mesh[interval] + position * mesh.width(interval), mesh[interval + 1]);
  const PointEvaluation limits(kernel_.limits, {&t, 1}, false);
  if (std::isunordered(limits.value(0), limits.value(1))) return not_a_number;
  const auto [low, high] = std::minmax({limits.value(0), limits.value(1)});
  const double sign = limits.value(0) <= limits.value(1) ? 1 : -1;
  choose_panels(std::max(low, ends_.front()), std::min(high, ends_.back()), t);

  const Program& program = kernel_.integrand;
  Pack total = broadcast(0);
  for (size_t first = 0; first < chosen_.size(); first += batch) {
    const size_t count = std::min(batch, chosen_.size() - first);
    for (size_t p = 0; p < count; ++p) {
      const Panel& panel = chosen_[first + p];
      if (panel.number == unnumbered) load(panel, &rows_[p], count);
      for (size_t i = 0; i < program.inputs() && panel.number != unnumbered; ++i) {
        rows_[i * count + p] = table_[panel.number * program.inputs() + i];
      }
      weights_[p] = sign * std::exchange(rows_[p], broadcast(t));
    }
    for (size_t a = 0; a < kernel_.arguments.size(); ++a) {
      const auto [kind, index, derivative] = kernel_.arguments[a];
      if (kind == Kind::inner) continue;
      const double value =
          kind == Kind::outer ? x_.value(interval, position, index, derivative) : x_.tail()[index];
      std::fill_n(&rows_[(Kernel::first_argument + a) * count], count, broadcast(value));
    }
    program.run(rows_.data(), count, static_cast<bool>(visitor));
    for (size_t p = 0; p < count; ++p) total += weights_[p] * rows_[program.value_row(0) * count + p];
    for (size_t e = 0; visitor && e < program.pattern().size(); ++e) {
      for (size_t p = 0; p < count; ++p) {
        visitor(chosen_[first + p], program.pattern()[e].input - Kernel::first_argument,
                weights_[p] * rows_[program.partial_row(e) * count + p]);
      }
    }
  }
  return sum(total);
}

}  // namespace bvpkit::detail
