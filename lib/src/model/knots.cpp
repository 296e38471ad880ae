#include "model/knots.hpp"

#include <algorithm>
#include <cmath>

namespace bvpkit {
namespace detail {
namespace {

bool is_odd_piece(double piece) { return std::abs(std::fmod(piece, 2)) == 1; }

/// `floor` on the pieces of one parity.
class WholePart final : public KnownFunction {
 public:
  explicit WholePart(bool odd) : odd_(odd) {}

  [[nodiscard]] double at(double argument) const override { return Knots().nearest_piece(argument, odd_); }
  [[nodiscard]] Number slope(const Number& /*argument*/) const override { return 0; }
  [[nodiscard]] Ranges over(const Range& arguments) const override {
    const Range values{at(arguments.low), at(arguments.high)};
    return {values, values.width() == 0 ? Range() : all_numbers};
  }

 private:
  bool odd_;
};

}  // namespace

double Knots::piece_of(double x) const {
  if (!points_) return std::floor(x);
  return static_cast<double>(std::upper_bound(points_->begin(), points_->end(), x) - points_->begin());
}

double Knots::start_of(double piece) const {
  if (!points_) return piece;
  if (piece < 1) return -unbounded;
  return piece > static_cast<double>(points_->size()) ? unbounded
                                                      : (*points_)[static_cast<size_t>(piece) - 1];
}

double Knots::nearest_piece(double x, bool odd) const {
  const double piece = piece_of(x);
  if (is_odd_piece(piece) == odd) return piece;
  const bool is_last = points_ && piece == static_cast<double>(points_->size());
  return is_last || x - start_of(piece) < start_of(piece + 1) - x ? piece - 1 : piece + 1;
}

double Knots::nearest_knot(double x) const {
  const double piece = piece_of(x);
  return x - start_of(piece) < start_of(piece + 1) - x ? start_of(piece) : start_of(piece + 1);
}

double Knots::first_piece_from(double x) const {
  if (!points_) return std::ceil(x);
  return static_cast<double>(std::lower_bound(points_->begin(), points_->end(), x) - points_->begin()) + 1;
}

double Knots::count_in(const Range& range) const {
  const double count = piece_of(range.high) - first_piece_from(range.low) + 1;
  return std::isnan(count) ? unbounded : std::max(count, 0.0);
}

std::vector<double> Knots::all_in(const Range& range) const {
  std::vector<double> knots(static_cast<size_t>(count_in(range)));
  const double first = first_piece_from(range.low);
  for (size_t k = 0; k < knots.size(); ++k) knots[k] = start_of(first + static_cast<double>(k));
  return knots;
}

KnotDistance::KnotDistance(std::shared_ptr<const Knots> knots, bool is_slope)
    : knots_(std::move(knots)), slope_(is_slope ? nullptr : std::make_shared<KnotDistance>(knots_, true)) {}

double KnotDistance::at(double argument) const {
  if (std::isnan(argument)) return argument;
  const double piece = knots_->piece_of(argument);
  const double behind = argument - knots_->start_of(piece);
  const double ahead = knots_->start_of(piece + 1) - argument;
  if (!slope_) return (behind < ahead) == is_odd_piece(piece) ? -1 : 1;
  const double distance = std::fmin(behind, ahead);
  // It must be below 0 at the start of an odd piece too.
  return is_odd_piece(piece) ? -std::max(distance, std::numeric_limits<double>::min()) : distance;
}

Number KnotDistance::slope(const Number& argument) const { return slope_ ? call_known(slope_, argument) : 0; }

KnownFunction::Ranges KnotDistance::over(const Range& arguments) const {
  const auto [low, high] = arguments;
  const double first = knots_->piece_of(low);
  const double pieces = knots_->piece_of(high) - first + 1;
  constexpr Range either{-1, 1};
  if (!(pieces <= 2 && std::isfinite(high - low))) {
    const double reach = std::isfinite(high - low) ? high - low : unbounded;
    return slope_ ? Ranges{{-reach, reach}, either} : Ranges{either, all_numbers};
  }
  Range values = hull(at(low), at(high));
  bool turns = false;
  for (const double piece : {first, first + pieces - 1}) {
    const double middle = knots_->start_of(piece) / 2 + knots_->start_of(piece + 1) / 2;
    if (!(middle > low && middle <= high)) continue;
    values = hull(values, hull(at(middle), at(middle)));
    turns = true;
  }
  if (!slope_) return turns ? Ranges{either, all_numbers} : Ranges{values, {}};
  return {values, turns ? either : hull(slope_->at(low), slope_->at(low))};
}

std::optional<KnotArgument> knot_argument(const Number& expression) {
  Graph* const graph = Graph::owner(expression);
  if (graph == nullptr) return std::nullopt;
  const Node node = (*graph)[graph->id(expression)];
  const auto* const distance = known_function<KnotDistance>(*graph, node);
  if (distance == nullptr) return std::nullopt;
  return KnotArgument{&distance->knots(), argument_of_call(*graph, node)};
}

}  // namespace detail

Number floor(const Number& a) {
  using namespace detail;
  if (Graph::is_constant(a)) return std::floor(a.value());
  static const auto distance = std::make_shared<const KnotDistance>(std::make_shared<const Knots>());
  static const auto odd = std::make_shared<const WholePart>(true);
  static const auto even = std::make_shared<const WholePart>(false);
  return select(call_known(distance, a) < 0, call_known(odd, a), call_known(even, a));
}

}  // namespace bvpkit
