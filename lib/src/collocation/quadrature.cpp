#include "collocation/quadrature.hpp"

#include <algorithm>
#include <cmath>

#include "base/dispatch.hpp"
#include "base/lazy_table.hpp"
#include "collocation/lane_rule.hpp"

namespace bvpkit::detail {
namespace {

using Kind = Kernel::Argument::Kind;
constexpr size_t batch = 32;

/// A panel half as long as its distance from a pole has the Bernstein radius 9.9, so eight Gauss points leave
/// 9.9^-16 = 1e-16. The same grading in u leaves less than that of exp(-k u), whatever k is.
constexpr double plain_grading = 0.5;
/// There are rules for the solution, for its reference and for the verification.
constexpr size_t levels = 3;
/// The rule in u ends where the rest is so many e-folds below the whole, which is rounding. Otherwise it ends
/// at the second figure, or at the least distance, and the rest is taken for a pure power.
constexpr double negligible_e_folds = 37, deepest_e_folds = 92, least_distance = 1e-300;
/// Below this exponent there is no integral unless the unknowns vanish, and then it needs no rule of its own.
constexpr double least_exponent = -0.9999;

double grading_of(size_t level) { return plain_grading / (1 + 0.2 * static_cast<double>(level)); }

const Quadrature::Rule& gauss_rule() {
  static const Quadrature::Rule rule{lane_rule().nodes, lane_rule().weights};
  return rule;
}

/// The panels in u, from 0 on.
struct LogarithmicRules {
  struct Step {
    /// The panel, and one point at its end that stands for all that follows.
    Quadrature::Rule panel, rest;
    double end;
  };

  static const LogarithmicRules& of(size_t level) {
    static const LazyTable<LogarithmicRules, levels> all;
    return all.get(level, [&] { return LogarithmicRules(level); });
  }

  explicit LogarithmicRules(size_t level) {
    const double depth = deepest_e_folds * (1 + 0.5 * static_cast<double>(level));
    for (double from = 0; from < depth; from = steps.back().end) {
      const double to = std::min(depth, from + grading_of(level) * std::max(1.0, from));
      const Pack nodes =
          generate([&](size_t l) { return std::exp(-from - (to - from) * lane_rule().nodes[l]); });
      steps.push_back({{nodes, (to - from) * (nodes * lane_rule().weights)},
                       {broadcast(std::exp(-to)), Pack{std::exp(-to)}},
                       to});
    }
  }

  std::vector<Step> steps;
};

}  // namespace

Quadrature::Quadrature(const Kernel& kernel, const Piecewise& x, Fineness fineness)
    : kernel_(kernel),
      x_(x),
      level_(std::min(fineness.extra_panels, levels - 1)),
      grading_(grading_of(level_)),
      rows_(kernel.integrand.rows() * batch) {
  const Mesh& mesh = x.mesh();
  const size_t least_panels = 1 + (x.space().stages + 1) / lanes + fineness.extra_panels;
  ends_.push_back(mesh[0]);
  for (size_t i = 0; i < mesh.intervals(); ++i) {
    const double panels = std::max(static_cast<double>(least_panels),
                                   std::ceil(lane_rule().widest_gap() * mesh.width(i) / fineness.spacing));
    first_panels_.push_back(numbered_.size());
    for (size_t p = 1; p <= static_cast<size_t>(panels); ++p) {
      const double share = static_cast<double>(p) / panels;
      const double end = share < 1 ? mesh[i] + share * mesh.width(i) : mesh[i + 1];
      const double length = end - ends_.back();
      numbered_.push_back({i, numbered_.size(), &gauss_rule(), ends_.back(), length, length});
      ends_.push_back(end);
    }
  }
  first_panels_.push_back(numbered_.size());
  const size_t count = kernel.arguments.size();
  table_.resize(numbered_.size() * count);
  for (size_t a = 0; a < count; ++a) {
    if (kernel.arguments[a].kind != Kind::inner) continue;
    for (const Panel& panel : numbered_)
      table_[panel.number * count + a] = sample(x, panel, kernel.arguments[a]);
  }
}

Pack Quadrature::sample(const Piecewise& x, const Panel& panel, const Kernel::Argument& argument) {
  const auto series = x.series(panel.interval, argument.index, argument.derivative);
  const Pack at = panel.positions(x.mesh());
  Pack values;
  kernels().sum_series(series.term.data(), series.size, &at, 1,
                       1 / whole_power(x.mesh().width(panel.interval), argument.derivative), &values);
  return values;
}

/// Sets the inputs that depend on s.
void Quadrature::load(const Panel& panel, double t, Pack* column, size_t stride) const {
  const Program& program = kernel_.integrand;
  if (program.uses(Kernel::s_input)) column[Kernel::s_input * stride] = panel.offsets(0);
  if (program.uses(Kernel::gap_input)) column[Kernel::gap_input * stride] = panel.offsets(t);
  if (program.uses(Kernel::offset_input) || program.uses(Kernel::anchor_input)) {
    double anchor = t;
    double nearest = unbounded;
    for (const RidgePoint& ridge : sharp_) {
      const double distance = std::abs(panel.origin - ridge.place + panel.length / 2);
      if (ridge.is_anchor && distance < nearest) nearest = distance, anchor = ridge.place;
    }
    column[Kernel::anchor_input * stride] = broadcast(anchor);
    column[Kernel::offset_input * stride] = panel.offsets(anchor);
  }
  const size_t count = kernel_.arguments.size();
  for (size_t a = 0; a < count; ++a) {
    if (kernel_.arguments[a].kind != Kind::inner) continue;
    column[(Kernel::first_argument + a) * stride] = panel.number == unnumbered
                                                        ? sample(x_, panel, kernel_.arguments[a])
                                                        : table_[panel.number * count + a];
  }
}

/// To the right. A singularity at `from` itself sets no limit, nor does that of `ignored`.
double Quadrature::longest_step(double from, const RidgePoint* ignored) const {
  double step = unbounded;
  for (const RidgePoint& ridge : sharp_) {
    const double distance = ridge.place > from ? (ridge.place - from) / (1 + grading_) : from - ridge.place;
    const bool counts_as_singular =
        ridge.is_singular && distance > 0 && (ignored == nullptr || ignored->place != ridge.place);
    step = std::min(step, counts_as_singular ? distance : std::max(distance, ridge.width));
  }
  return grading_ * step;
}

/// Adds the panels between a singularity and `place + length`.
void Quadrature::close_in(size_t interval, double t, double place, double length) {
  const std::vector<LogarithmicRules::Step>& steps = LogarithmicRules::of(level_).steps;
  const double size = std::abs(length);
  auto last = steps.begin();
  while (last + 1 != steps.end() && size * (last + 1)->rest.nodes[0] > least_distance) ++last;
  const double exponent = kernel_.exponent_at(t, place, length * last->rest.nodes[0], x_.parameters());
  if (exponent < least_exponent) {
    chosen_.push_back({interval, unnumbered, &gauss_rule(), place, length, size});
    return;
  }
  // The integral of d^p from 0 is d^p d / (1 + p).
  const double power = std::isnan(exponent) ? 1 : 1 + exponent;
  for (auto step = steps.begin();; ++step) {
    chosen_.push_back({interval, unnumbered, &step->panel, place, length, size});
    // The unknowns may vanish at the generic values, and a high power says nothing of the next ones.
    if (!std::isnan(exponent) && std::min(power, 1.0) * step->end > negligible_e_folds) return;
    if (step == last) break;
  }
  chosen_.push_back({interval, unnumbered, &last->rest, place, length, size / power});
}

void Quadrature::choose_panels(Stretch stretch) {
  chosen_.clear();
  const double low = std::max(low_, x_.mesh()[stretch.first]);
  const double high = std::min(high_, x_.mesh()[stretch.end]);
  size_t number = first_panels_[stretch.first];
  const RidgePoint* ahead = ridges_.data();
  for (double from = low; from < high;) {
    while (ahead->place <= from) ++ahead;
    while (ends_[number + 1] <= from) ++number;
    const bool leaves = (ahead - 1)->place == from && (ahead - 1)->is_singular;
    double to = std::min(ahead->place, ends_[number + 1]);
    const bool arrives =
        !leaves && ahead->is_singular && to == ahead->place && to - from <= longest_step(from, ahead);
    if (const double step = longest_step(from, nullptr); !arrives && from + step < to) {
      // Two equal panels are better than a long one and a sliver.
      to = std::max(from + std::min(step, (to - from) / 2), std::nextafter(from, to));
    }
    const size_t interval = numbered_[number].interval;
    if (leaves || arrives) {
      close_in(interval, t_, leaves ? from : to, leaves ? to - from : from - to);
    } else if (from == ends_[number] && to == ends_[number + 1]) {
      chosen_.push_back(numbered_[number]);
    } else {
      chosen_.push_back({interval, unnumbered, &gauss_rule(), from, to - from, to - from});
    }
    from = to;
  }
}

double Quadrature::time_at(size_t interval, double position) const {
  const Mesh& mesh = x_.mesh();
  return position == 1 ? mesh[interval + 1]
                       : std::min(mesh[interval] + position * mesh.width(interval), mesh[interval + 1]);
}

std::pair<double, double> Quadrature::extremes(Stretch stretch, size_t unknown, size_t derivative) const {
  std::pair range(unbounded, -unbounded);
  const size_t count = kernel_.arguments.size();
  for (size_t a = 0; a < count; ++a) {
    const Kernel::Argument& own = kernel_.arguments[a];
    if (own.kind != Kind::inner || own.index != unknown || own.derivative != derivative) continue;
    for (size_t number = first_panels_[stretch.first]; number < first_panels_[stretch.end]; ++number) {
      for (const double value : table_[number * count + a].lane)
        range = {std::min(range.first, value), std::max(range.second, value)};
    }
  }
  return range;
}

void Quadrature::aim(size_t interval, double position) {
  interval_ = interval;
  position_ = position;
  aim(time_at(interval, position));
}

void Quadrature::aim(double t) {
  t_ = t;
  const PointEvaluation limits(kernel_.limits, {&t, 1}, false);
  sign_ = std::isunordered(limits.value(0), limits.value(1)) ? not_a_number
          : limits.value(0) <= limits.value(1)               ? 1
                                                             : -1;
  low_ = std::max(std::min(limits.value(0), limits.value(1)), ends_.front());
  high_ = std::min(std::max(limits.value(0), limits.value(1)), ends_.back());
  if (std::isnan(sign_) || !(low_ < high_)) return;
  kernel_.ridges->find(t, low_, high_, x_.parameters(), ridges_);
  sharp_.clear();
  std::copy_if(ridges_.begin(), ridges_.end(), std::back_inserter(sharp_),
               [](const RidgePoint& ridge) { return ridge.is_singular || ridge.width < unbounded; });
}

double Quadrature::integrate(size_t interval, double position, const Visitor& visitor) {
  aim(interval, position);
  return over({0, x_.mesh().intervals()}, visitor).value;
}

Quadrature::Sum Quadrature::over(Stretch stretch, const Visitor& visitor) {
  if (std::isnan(sign_)) return {not_a_number, not_a_number};
  choose_panels(stretch);
  const Program& program = kernel_.integrand;
  Pack total = broadcast(0);
  Pack sizes = broadcast(0);
  for (size_t first = 0; first < chosen_.size(); first += batch) {
    const size_t count = std::min(batch, chosen_.size() - first);
    if (program.uses(Kernel::t_input)) std::fill_n(&rows_[Kernel::t_input * count], count, broadcast(t_));
    for (size_t p = 0; p < count; ++p) load(chosen_[first + p], t_, &rows_[p], count);
    for (size_t a = 0; a < kernel_.arguments.size(); ++a) {
      const auto [kind, index, derivative] = kernel_.arguments[a];
      if (kind == Kind::inner) continue;
      const double value =
          kind == Kind::outer ? x_.value(interval_, position_, index, derivative) : x_.tail()[index];
      std::fill_n(&rows_[(Kernel::first_argument + a) * count], count, broadcast(value));
    }
    program.run(rows_.data(), count, static_cast<bool>(visitor));
    const auto weighted = [&](size_t row, size_t p) {
      const Panel& panel = chosen_[first + p];
      return ((sign_ * panel.scale) * panel.rule->weights) * rows_[row * count + p];
    };
    Pack subtotal = broadcast(0);  // which keeps rounding errors from adding up over thousands of panels
    for (size_t p = 0; p < count; ++p) {
      const Pack terms = weighted(program.value_row(0), p);
      subtotal += terms;
      sizes += magnitude(terms);
    }
    total += subtotal;
    for (size_t e = 0; visitor && e < program.pattern().size(); ++e) {
      for (size_t p = 0; p < count; ++p) {
        visitor(chosen_[first + p], program.pattern()[e].input - Kernel::first_argument,
                weighted(program.partial_row(e), p));
      }
    }
  }
  return {sum(total), sum(sizes)};
}

}  // namespace bvpkit::detail
