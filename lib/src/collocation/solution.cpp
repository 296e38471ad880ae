#include "bvpkit/solution.hpp"

#include <ostream>

#include "base/floating_point.hpp"
#include "bvpkit/error.hpp"
#include "collocation/solution_data.hpp"
#include "model/shape.hpp"

namespace bvpkit {
namespace {

using detail::Piecewise;

Values evaluate(const detail::SolutionData& data, const Piecewise& pieces, double t, std::size_t derivative) {
  const detail::ArithmeticWithoutTraps arithmetic;
  t = detail::point_inside(data.interval(), t, "the point");
  Values values(data.unknowns, pieces.empty() ? detail::not_a_number : 0);
  if (pieces.empty() || derivative > detail::max_coefficients) return values;
  for (std::size_t j = 0; j < values.size(); ++j) values[j] = data.evaluate(pieces, t, j, derivative);
  return values;
}

}  // namespace

std::ostream& operator<<(std::ostream& out, const Values& values) {
  for (std::size_t j = 0; j < values.size(); ++j) out << (j > 0 ? " " : "") << values[j];
  return out;
}

const detail::SolutionData& Solution::data() const {
  if (!data_) throw InvalidInput("the solution is empty: the solve failed before it had one");
  return *data_;
}

bool Solution::covers(double t) const {
  const Interval interval = data().interval();
  return t >= interval.left && t <= interval.right;
}

Values Solution::operator()(double t, std::size_t derivative) const {
  return evaluate(data(), data().values, t, derivative);
}

Values Solution::outputs(double t) const {
  const detail::ArithmeticWithoutTraps arithmetic;
  t = detail::point_inside(data().interval(), t, "the point");
  Values values;
  for (const auto& [is_function, index] : data().outputs)
    values.push_back(is_function ? data().evaluate(data().values, t, index) : data().values.tail()[index]);
  return values;
}

Values Solution::outputs() const {
  Values values;
  for (const auto& [is_function, index] : data().outputs)
    values.push_back(is_function ? detail::not_a_number : data().values.tail()[index]);
  return values;
}

Values Solution::error(double t, std::size_t derivative) const {
  return evaluate(data(), data().error, t, derivative);
}

Values Solution::parameters() const {
  return {data().values.tail(), data().values.tail() + data().parameters};
}

Values Solution::parameter_errors() const {
  if (!data().error.empty()) return {data().error.tail(), data().error.tail() + data().parameters};
  Values unknown(data().parameters, detail::not_a_number);
  return unknown;
}

std::vector<double> Solution::mesh() const { return data().values.mesh().points(); }
std::size_t Solution::intervals() const { return data().values.mesh().intervals(); }
std::size_t Solution::stages() const { return data().values.space().stages; }
std::size_t Solution::unknowns() const { return data().unknowns; }

}  // namespace bvpkit
