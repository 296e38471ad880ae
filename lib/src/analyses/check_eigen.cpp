#include "bvpkit/eigen.hpp"
#include "bvpkit/error.hpp"
#include "model/access.hpp"
#include "solve/restatement.hpp"

namespace bvpkit {

Structure check_eigen(const Problem& problem, const Options& options) {
  const detail::Restatement restated(problem);
  Shape shape = restated.shape;
  if (shape.parameters.empty())
    throw InvalidInput("an eigenvalue problem needs its eigenvalue as a parameter");
  shape.parameters.pop_back();
  shape.complex.parameters.clear();
  // A closing condition fixes the eigenvalue without being counted among the problem's own.
  auto form = std::make_shared<detail::Form>(restated.form);
  form->add_closing(form->graph->parameter(form->parameters.size() - 1) - 1);
  return check(detail::Access::make_problem(std::move(shape), form), options);
}

}  // namespace bvpkit
