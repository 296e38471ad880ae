#include "model/derivative_array.hpp"

#include <algorithm>
#include <utility>

#include "model/differentiate.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {

DerivativeArray::DerivativeArray(const Form& form, size_t level)
    : unknowns_(form.orders.size()),
      width_(unknowns_ * (level + 1 + *std::max_element(form.orders.begin(), form.orders.end()))) {
  Graph& graph = *form.graph;
  Numbers outputs = form.equations;
  for (size_t l = 0; l < level; ++l) {
    const Numbers next = total_derivative(std::span(outputs).last(unknowns_));
    outputs.insert(outputs.end(), next.begin(), next.end());
  }
  Numbers inputs{graph.variable()};
  for (size_t c = 0; c < width_; ++c) inputs.push_back(graph.unknown(c % unknowns_, c / unknowns_));
  for (size_t p = 0; p < form.parameters.size(); ++p) inputs.push_back(graph.parameter(p));
  program_ = Program(graph, inputs, outputs, 1);
  rows_ = std::move(outputs);
}

bool DerivativeArray::has_constant_jacobian() const { return program_.has_constant_partials(); }

Numbers DerivativeArray::data() const {
  return rewrite(rows_, [](const Node& leaf) {
    return leaf.op == Op::variable ? std::nullopt : std::optional<Number>(0);
  });
}

DerivativeArray::Linearisation DerivativeArray::at(double t, const Vector& arguments) const {
  std::vector<double> inputs{t};
  inputs.insert(inputs.end(), arguments.begin(), arguments.end());
  const PointEvaluation evaluation(program_, inputs, true);
  Linearisation result{Vector(signed_index(rows())), zero_matrix(rows(), inputs.size() - 1)};
  for (size_t r = 0; r < rows(); ++r) result.values(signed_index(r)) = evaluation.value(r);
  for (size_t e = 0; e < program_.pattern().size(); ++e) {
    detail::at(result.jacobian, program_.pattern()[e].output, program_.pattern()[e].input - 1) =
        evaluation.partial(e);
  }
  return result;
}

}  // namespace bvpkit::detail
