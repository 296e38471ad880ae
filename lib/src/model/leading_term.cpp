#include "bvpkit/leading_term.hpp"

#include "base/limits.hpp"
#include "base/text.hpp"
#include "bvpkit/error.hpp"

namespace bvpkit {
namespace {

Shape enlarged_shape(const LeadingTerm& size) {
  if (size.unknowns > detail::max_unknowns || size.rows > size.unknowns) {
    throw InvalidInput("D may have no more rows than there are unknowns, and those at most " +
                       std::to_string(detail::max_unknowns));
  }
  Shape shape{.interval = size.interval,
              .parameters = size.parameters,
              .breakpoints = size.breakpoints,
              .auxiliary = size.rows};
  shape.orders.assign(size.unknowns, 0);
  shape.orders.resize(size.unknowns + size.rows, 1);
  return shape;
}

/// D x = u, after the equations of the user.
void define_u(const LeadingTerm& size, Coefficients& d, const State<Number>& x, Residuals<Number>& f) {
  for (std::size_t i = 0; i < size.rows; ++i) {
    f[size.unknowns + i] = -x(size.unknowns + i);
    for (std::size_t j = 0; j < size.unknowns; ++j) f[size.unknowns + i] += d(i, j) * x(j);
  }
}

}  // namespace

Number& Coefficients::operator()(std::size_t row, std::size_t column) {
  if (row >= rows_) detail::reject_index("row", row, rows_);
  if (column >= columns_) detail::reject_index("column", column, columns_);
  return entries_[row * columns_ + column];
}

Problem properly_stated(const LeadingTerm& size,
                        const std::function<void(const Number&, Coefficients&, Coefficients&, Coefficients&,
                                                 Coefficients&)>& coefficients,
                        const detail::GenericConditions& conditions) {
  const auto enlarged = [=](const Number& t, const State<Number>& x, Residuals<Number>& f) {
    const std::size_t n = size.unknowns;
    Coefficients a(n, size.rows);
    Coefficients d(size.rows, n);
    Coefficients b(n, n);
    Coefficients g(n, 1);
    coefficients(t, a, d, b, g);
    for (std::size_t i = 0; i < n; ++i) {
      f[i] = -g(i);
      for (std::size_t j = 0; j < size.rows; ++j) f[i] += a(i, j) * x(n + j, 1);
      for (std::size_t j = 0; j < n; ++j) f[i] += b(i, j) * x(j);
    }
    define_u(size, d, x, f);
  };
  return {enlarged_shape(size), enlarged, conditions};
}

Problem properly_stated(const LeadingTerm& size,
                        const std::function<void(const Number&, Coefficients&)>& matrix,
                        const std::function<void(const Number&, const std::vector<Number>&,
                                                 const State<Number>&, Residuals<Number>&)>& equations,
                        const detail::GenericConditions& conditions) {
  const auto enlarged = [=](const Number& t, const State<Number>& x, Residuals<Number>& f) {
    std::vector<Number> slopes;
    for (std::size_t i = 0; i < size.rows; ++i) slopes.push_back(x(size.unknowns + i, 1));
    equations(t, slopes, x, f);
    if (f.count() != size.unknowns) {
      throw InvalidInput("the callable sets " + detail::counted(f.count(), "equation") + " for " +
                         detail::counted(size.unknowns, "unknown"));
    }
    Coefficients d(size.rows, size.unknowns);
    matrix(t, d);
    define_u(size, d, x, f);
  };
  return {enlarged_shape(size), enlarged, conditions};
}

}  // namespace bvpkit
