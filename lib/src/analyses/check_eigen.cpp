#include "bvpkit/eigen.hpp"
#include "bvpkit/error.hpp"
#include "model/access.hpp"
#include "model/record.hpp"

namespace bvpkit {

Structure check_eigen(const Problem& problem, const Options& options) {
  Shape shape = problem.shape();
  if (shape.parameters.empty())
    throw InvalidInput("an eigenvalue problem needs its eigenvalue as a parameter");
  shape.parameters.pop_back();
  // A closing condition fixes the eigenvalue without being counted among the problem's own.
  auto form = std::make_shared<detail::Form>(detail::record(problem));
  form->add_closing(form->graph->parameter(form->parameters.size() - 1) - 1);
  return check(detail::Access::make_problem(std::move(shape), form), options);
}

}  // namespace bvpkit
