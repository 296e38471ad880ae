#include "bvpkit/guess.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "bvpkit/error.hpp"

namespace bvpkit {

Guess::Guess(std::vector<double> constants)
    : function_([values = std::move(constants)](double) { return values; }) {}

Guess Guess::table(std::vector<double> points, std::vector<std::vector<double>> rows) {
  if (points.empty() || points.size() != rows.size()) {
    throw InvalidInput("the table of the guess has " + detail::counted(points.size(), "point") + " and " +
                       detail::counted(rows.size(), "row"));
  }
  for (std::size_t i = 1; i < points.size(); ++i) {
    if (!(points[i - 1] < points[i])) throw InvalidInput("the points of the guess must increase");
    if (rows[i].size() != rows[0].size()) throw InvalidInput("the rows of the guess differ in length");
  }
  Guess guess = [points, rows = std::move(rows)](double t) {
    const auto next =
        static_cast<std::size_t>(std::upper_bound(points.begin(), points.end(), t) - points.begin());
    if (next == 0 || next == points.size()) return next == 0 ? rows.front() : rows.back();
    const double share = (t - points[next - 1]) / (points[next] - points[next - 1]);
    std::vector<double> row = rows[next - 1];
    for (std::size_t j = 0; j < row.size(); ++j) row[j] += share * (rows[next][j] - row[j]);
    return row;
  };
  guess.points_ = std::move(points);
  return guess;
}

}  // namespace bvpkit
