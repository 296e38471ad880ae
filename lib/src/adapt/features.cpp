#include "adapt/features.hpp"

#include <algorithm>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <cstdint>
#include <optional>

#include "base/deadline.hpp"
#include "model/enclosure.hpp"
#include "model/knots.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

using Kind = SharpArgument::Kind;

/// A function is flat on a cell if its argument changes by at most the first figure, or, where it has no
/// scale of its own, by at most the second as a factor. A polynomial of degree 5 then has about three digits
/// of it.
constexpr double flat_change = 2, flat_ratio = 4;
constexpr size_t cells_per_look_at_clock = 1024;
constexpr double underflow = 1e-300;
/// A peak of exp that is so many e-folds below another one of the same function is lost in its rounding.
constexpr double lost_e_folds = 40;
/// Anything wider than this share of the interval is seen by the nodes of the first mesh.
constexpr double widest_feature = 1.0 / 32;
/// An interval of two cells of a feature has most of its nodes inside it.
constexpr double widest_share_of_interval = 0.3;
/// A cell of this share of its interval is as good as a point for a zero along a solution.
constexpr double slipping_share = 1e-8;
/// Next to 0, where rounding sets no limit, a cell of this share of the interval counts as a point.
constexpr double point_share = 1e-60;
/// A function that can only be sampled is trusted on cells of this share of the interval.
constexpr double sampled_share = 1.0 / 64;
/// The budget for one argument: cells, more for each interval of a solution, and operations. Locating a
/// feature takes about 30 cells. Beyond the budget the equations are only sampled.
constexpr size_t most_cells = 40'000, cells_per_interval = 8, most_operations = 5'000'000;
constexpr size_t most_features = 1000;
/// What each breakpoint of a function in pieces adds to the budget of the functions that contain it. Closing
/// in on its jump takes two cells for each bit.
constexpr size_t cells_per_knot = 200, features_per_knot = 4;
/// A knot that is within this share of its interval from another fixed point needs no point of its own.
constexpr double crowded_knot_share = 1e-6;

bool is_flat(Kind kind, const Range& values) {
  const double least = values.least_magnitude();
  switch (kind) {
    case Kind::switches: return least > 0 || values.width() == 0;
    case Kind::branches:
    case Kind::divides:  // or it has overflowed or vanished
      return values.magnitude() <= flat_ratio * least || least > 1 / underflow ||
             values.magnitude() < underflow;
    case Kind::grows: return values.width() <= flat_change || least > exp_range;
    case Kind::saturates: return values.width() <= flat_change || least > saturation;
    case Kind::slows: break;
  }
  return values.width() <= flat_change || values.magnitude() <= flat_ratio * least;
}

bool brackets_zero(double left, double right) {
  return (left <= 0 && right >= 0) || (left >= 0 && right <= 0);
}

/// A derivative of an unknown on a part of one interval. `is_rough` asks only for its values on the whole of
/// it.
Enclosure enclose_piece(const Piecewise& x, size_t interval, const Node& leaf, double left, double right,
                        bool is_rough) {
  const Mesh& mesh = x.mesh();
  const double width = mesh.width(interval);
  const double scale = 1 / whole_power(width, leaf.b);
  const auto bound_of = [](const LegendreSeries<double>& series, size_t first) {
    double bound = 0;
    for (size_t l = first; l < series.size; ++l) bound += std::abs(series.term[l]);
    return bound;
  };
  LegendreSeries<double> series = x.series(interval, leaf.a, leaf.b);
  const double mean = scale * series.term[0];
  const double spread = scale * bound_of(series, 1);
  Enclosure own{
      {mean, mean, mean}, {mean - spread, mean + spread}, all_numbers, epsilon * (std::abs(mean) + spread)};
  if (is_rough) return own;
  const double from = mesh.position(interval, left);
  const double radius = (right - left) / width / 2;
  for (size_t q = 0; q < own.at.size(); ++q)
    own.at[q] = scale * series(from + static_cast<double>(q) * radius);
  series.differentiate();
  const double slope = scale * series(from + radius);
  series.differentiate();
  const double bend = scale * radius * bound_of(series, 0);
  const double reach = radius * (std::abs(slope) + bend);
  own.values = {own.at[1] - reach, own.at[1] + reach};
  own.slopes = {(slope - bend) / width, (slope + bend) / width};
  return own;
}

/// The bisection for one argument.
class Search {
 public:
  Search(const SharpArgument& sharp, Interval interval, const Piecewise* x, size_t inner_knots = 0)
      : sharp_(sharp),
        knots_(knot_argument(sharp.argument)),
        interval_(interval),
        x_(x),
        encloser_(*Graph::owner(sharp.argument), {knots_ ? &knots_->argument : &sharp.argument, 1}),
        cells_left_(std::min(most_cells, most_operations / encloser_.operations()) +
                    (x != nullptr ? cells_per_interval * x->mesh().intervals() : 0) +
                    cells_per_knot * inner_knots),
        most_features_(knots_ ? most_knots : most_features + features_per_knot * inner_knots) {}

  void run(Features& features) {
    if (!encloser_.is_readable()) return;
    if (x_ == nullptr) search(interval_.left, interval_.right, widest_feature * length());
    for (; x_ != nullptr && piece_ < x_->mesh().intervals(); ++piece_) {
      if (knots_) look_between_pieces();
      search(x_->mesh()[piece_], x_->mesh()[piece_ + 1], widest_share_of_interval * x_->mesh().width(piece_));
    }
    for (const Interval& zero : zeros_) {
      const double place = centre_of(zero);
      features.breakpoints.push_back(place);
      if (sharp_.is_singular()) features.singularities.push_back(place);
    }
    double highest = -unbounded;
    for (const Peak& peak : peaks_) highest = std::max(highest, peak.level);
    for (const Peak& peak : peaks_) {
      if (sharp_.kind != Kind::grows || peak.level > std::min(highest, 0.0) - lost_e_folds)
        features.refinements.push_back(peak.point);
    }
  }

  /// For a function in pieces. It takes no roots.
  bool has_too_many_knots() {
    only_counts_ = true;
    if (encloser_.is_readable()) search(interval_.left, interval_.right, 0);
    return knot_count_ > static_cast<double>(most_knots);
  }

 private:
  struct Peak {
    RefinementPoint point;
    double level;
  };

  [[nodiscard]] double length() const { return interval_.right - interval_.left; }

  [[nodiscard]] bool is_point(double left, double right) const {
    return right - left <= std::max(2 * epsilon * std::max(-left, right), point_share * length());
  }

  [[nodiscard]] double centre_of(const Interval& zero) const {
    for (const double special : {interval_.left, interval_.right, 0.0}) {
      if (is_point(special, zero.left) && is_point(zero.right, special)) return special;
    }
    return zero.left + (zero.right - zero.left) / 2;
  }

  Enclosure enclose(double left, double right) {
    const Interval cell{left, right};
    encloser_.evaluate(right - left, [this, &cell](const Node& leaf) {
      if (leaf.op == Op::variable) return Enclosure::of_variable(cell.left, cell.right);
      if (leaf.op == Op::parameter) return Enclosure::of_constant(x_->tail()[leaf.a]);
      // Most intervals are flat by the rough bound alone.
      const bool is_rough = cell.right - cell.left == x_->mesh().width(piece_) && !encloser_.is_sampled();
      return enclose_piece(*x_, piece_, leaf, cell.left, cell.right, is_rough);
    });
    return encloser_[0];
  }

  template <class Function>
  std::optional<double> zero_of(Function function, double left, double right) {
    const double at_left = function(left);
    const double at_right = function(right);
    if (!brackets_zero(at_left, at_right) || !std::isfinite(at_left - at_right)) return std::nullopt;
    std::uintmax_t iterations = 300;
    const auto is_done = [this](double low, double high) { return is_point(low, high); };
    return boost::math::tools::toms748_solve(function, left, right, at_left, at_right, is_done, iterations)
        .second;
  }

  std::optional<double> root_in(double left, double right) {
    return zero_of([this](double t) { return enclose(t, t).at[0]; }, left, right);
  }

  /// Rounding smears a multiple zero over a run of cells.
  void add_zero(double left, double right) {
    if (!zeros_.empty() && left - zeros_.back().right <= right - left + zeros_.back().right -
                                                             zeros_.back().left +
                                                             4 * epsilon * std::abs(left)) {
      zeros_.back().right = right;
    } else {
      zeros_.push_back({left, right});
    }
  }

  /// Whether a pole lies just outside an end of the interval.
  [[nodiscard]] std::optional<double> nearly_singular_end(double left, double right,
                                                          const Enclosure& own) const {
    if (x_ != nullptr || !sharp_.is_singular()) return std::nullopt;
    if (left == interval_.left && std::abs(own.at[0]) < std::abs(own.at[2])) return left;
    if (right == interval_.right && std::abs(own.at[2]) < std::abs(own.at[0])) return right;
    return std::nullopt;
  }

  /// The function is flat on this cell and was not on its parent, so any feature in it has about half its
  /// width.
  void locate_feature(double left, double right, const Enclosure& own) {
    const double limit = sharp_.kind == Kind::saturates ? saturation : exp_range;
    const bool is_level = sharp_.kind == Kind::grows || sharp_.kind == Kind::saturates;
    if (sharp_.kind == Kind::switches || (is_level && own.values.least_magnitude() > limit)) return;
    if (own.values.magnitude() < underflow) {  // a high power vanishes well before its zero
      for (const double end : {left, right}) {
        if (sharp_.is_singular() && (end == 0 || end == interval_.left || end == interval_.right))
          add_zero(end, end);
      }
      return;
    }
    std::optional<double> place = nearly_singular_end(left, right, own);
    if (!place && own.values.has_zero()) place = root_in(left, right);
    if (!place && own.slopes.has_zero() && own.values.width() > 0) {
      place = encloser_.is_sampled()
                  ? left + (right - left) / 2
                  : zero_of([this](double t) { return enclose(t, t).slopes.low; }, left, right);
    }
    if (place && (peaks_.empty() || peaks_.back().point.place != *place))
      peaks_.push_back({{*place, (right - left) / 2}, own.values.high});
  }

  void search(double left, double right, double widest) {
    if (cells_left_ == 0 || knot_count_ > static_cast<double>(most_knots) ||
        zeros_.size() + peaks_.size() >= most_features_)
      return;
    if (--cells_left_ % cells_per_look_at_clock == 0) check_deadline();
    if (!encloser_.is_sampled() || right - left <= sampled_share * length()) {
      if (knots_ ? is_settled_among_knots(left, right) : is_settled(left, right, widest)) return;
    }
    const double middle = left < 0 && right > 0 ? 0 : left + (right - left) / 2;
    search(left, middle, widest);
    search(middle, right, widest);
  }

  /// Notes what the cell holds, unless it must be bisected to tell.
  bool is_settled(double left, double right, double widest) {
    const Enclosure own = enclose(left, right);
    // The enclosures of two cells are rounded apart, so a double zero could slip between them.
    if (x_ != nullptr && sharp_.is_singular() && right - left < slipping_share * widest &&
        left > x_->mesh()[piece_] && own.values.least_magnitude() < 2 * own.rounding &&
        own.rounding > underflow) {
      add_zero(left, right);
      return true;
    }
    if (is_flat(sharp_.kind, own.values)) {
      if (right - left < widest) locate_feature(left, right, own);
      return true;
    }
    if (std::all_of(own.at.begin(), own.at.end(), [](double value) { return std::isnan(value); }))
      return true;
    const bool is_monotone = own.slopes.low > 0 || own.slopes.high < 0;
    const bool has_zeros = sharp_.kind == Kind::switches || sharp_.is_singular();
    if (is_monotone && !own.values.has_zero() && !nearly_singular_end(left, right, own)) return true;
    if (const auto root = is_monotone && has_zeros ? root_in(left, right) : std::nullopt) {
      add_zero(*root, *root);
      return true;
    }
    const bool is_noise = has_zeros && own.values.magnitude() <= 2 * own.rounding;
    if (!is_noise && !is_point(left, right)) return false;
    // Where the argument merely underflows, it has no zero.
    if (right - left < widest && !(is_noise && own.values.magnitude() < underflow / epsilon))
      add_zero(left, right);
    return true;
  }

  /// A knot that the mesh has caught may lie between the ends of two pieces, and so in neither.
  void look_between_pieces() {
    const auto piece_at = [&](size_t point) {
      return knots_->knots->piece_of(enclose(x_->mesh()[point], x_->mesh()[point]).at[0]);
    };
    if (piece_ > 0 && std::abs(piece_at(piece_) - last_piece_) >= 1)
      add_zero(x_->mesh()[piece_], x_->mesh()[piece_]);
    last_piece_ = piece_at(piece_ + 1);
  }

  /// The same for the argument of a function in pieces, which passes many knots in a monotone cell.
  bool is_settled_among_knots(double left, double right) {
    const Enclosure own = enclose(left, right);
    const Knots& knots = *knots_->knots;
    if (own.values.width() == 0 || knots.count_in(own.values) == 0 ||
        std::all_of(own.at.begin(), own.at.end(), [](double value) { return std::isnan(value); }))
      return true;
    if ((own.slopes.low > 0 || own.slopes.high < 0) && std::isfinite(own.at[2] - own.at[0])) {
      const Range passed = hull(own.at[0], own.at[2]);
      knot_count_ += knots.count_in(passed);
      if (knot_count_ > static_cast<double>(most_knots)) return true;
      cells_left_ += cells_per_knot * static_cast<size_t>(knots.count_in(passed));
      if (only_counts_) return true;
      std::vector<double> levels = knots.all_in(passed);
      if (own.slopes.high < 0) std::reverse(levels.begin(), levels.end());
      for (const double level : levels) {
        check_deadline();
        const auto root = zero_of([&](double t) { return enclose(t, t).at[0] - level; }, left, right);
        if (root) add_zero(*root, *root);
      }
      return true;
    }
    if (!is_point(left, right) && own.values.width() > 4 * own.rounding) return false;
    if (right - left < widest_feature * length()) add_zero(left, right);
    return true;
  }

  const SharpArgument& sharp_;
  std::optional<KnotArgument> knots_;
  Interval interval_;
  const Piecewise* x_;
  Encloser encloser_;
  size_t cells_left_, most_features_, piece_ = 0;
  /// Of a function in pieces: the knots so far, and its piece at the end of the last interval.
  double knot_count_ = 0, last_piece_ = 0;
  bool only_counts_ = false;
  std::vector<Interval> zeros_;
  std::vector<Peak> peaks_;
};

}  // namespace

Features find_features(std::span<const SharpArgument> arguments, Interval interval) {
  Features features;
  size_t knots = 0;
  for (const bool of_knots : {true, false}) {
    for (const SharpArgument& sharp : arguments) {
      if (!sharp.is_datum() || knot_argument(sharp.argument).has_value() != of_knots) continue;
      const bool has_calls = knots > 0 && contains(Op::call, sharp.argument);
      Search(sharp, interval, nullptr, has_calls ? knots : 0).run(features);
      if (of_knots) knots = features.breakpoints.size();
    }
  }
  for (std::vector<double>* places : {&features.breakpoints, &features.singularities}) {
    std::sort(places->begin(), places->end());
    places->erase(std::unique(places->begin(), places->end()), places->end());
  }
  return features;
}

bool has_too_many_knots(const Form& form) {
  if (!form.graph->has_calls()) return false;
  const std::vector<SharpArgument> arguments = sharp_arguments(form.equations);
  return std::any_of(arguments.begin(), arguments.end(), [&](const SharpArgument& sharp) {
    return sharp.is_datum() && knot_argument(sharp.argument) &&
           Search(sharp, form.interval, nullptr).has_too_many_knots();
  });
}

std::vector<double> add_knots(std::span<const SharpArgument> arguments, const Piecewise& x,
                              MeshConstraints& constraints) {
  std::vector<double> places;
  for (const SharpArgument& sharp : arguments) {
    if (sharp.is_datum() || !knot_argument(sharp.argument)) continue;
    const std::vector<double> own = find_features_along(sharp, x).breakpoints;
    places.insert(places.end(), own.begin(), own.end());
  }
  if (places.size() > constraints.max_intervals / 2) return {};
  std::sort(places.begin(), places.end());
  std::vector<double>& fixed = constraints.fixed;
  std::vector<double> added;
  for (const double place : places) {
    const double room = std::max(crowded_knot_share * x.mesh().width(x.mesh().find(place)),
                                 shortest_width(place, constraints.least_width));
    const auto next = std::upper_bound(fixed.begin(), fixed.end() - 1, place);
    if (std::min(*next - place, place - *(next - 1)) > room && (added.empty() || place - added.back() > room))
      added.push_back(place);
  }
  const auto middle = fixed.insert(fixed.end(), added.begin(), added.end());
  std::inplace_merge(fixed.begin(), middle, fixed.end());
  return added;
}

Features find_features_along(const SharpArgument& argument, const Piecewise& x) {
  Features features;
  Search(argument, {x.mesh()[0], x.mesh().points().back()}, &x).run(features);
  return features;
}

}  // namespace bvpkit::detail
