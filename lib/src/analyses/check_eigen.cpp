#include <algorithm>

#include "analyses/eigen_form.hpp"
#include "model/access.hpp"
#include "model/end_limit.hpp"
#include "solve/restatement.hpp"

namespace bvpkit {

Structure check_eigen(const Problem& problem, const Options& options) {
  const detail::Restatement restated(problem);
  Shape shape = restated.shape;
  const std::size_t index = detail::eigenvalue_index(shape);
  auto form = std::make_shared<detail::Form>(detail::without_limits(restated.form));
  // A closing condition fixes the eigenvalue without being counted among the problem's own.
  for (std::size_t p = index; p < shape.parameters.size(); ++p)
    form->add_closing(form->graph->parameter(p) - 1);
  shape.parameters.resize(index);
  shape.parameter_names.resize(std::min(index, shape.parameter_names.size()));
  std::erase(shape.complex.parameters, index);
  return check(detail::Access::make_problem(std::move(shape), form), options);
}

}  // namespace bvpkit
