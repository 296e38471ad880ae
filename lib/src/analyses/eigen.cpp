#include "bvpkit/eigen.hpp"

#include <algorithm>
#include <cmath>

#include "analyses/eigen_finite.hpp"
#include "analyses/eigen_infinite.hpp"
#include "analyses/eigen_power_ends.hpp"
#include "base/floating_point.hpp"
#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "solve/infinite_reach.hpp"
#include "solve/restatement.hpp"
#include "solve/settings.hpp"
#include "solve/time_limit.hpp"

namespace bvpkit {
namespace {

constexpr std::size_t most_eigenvalues = 100, most_skipped = 10'000;

void check_request(const EigenRequest& request, const Options& options) {
  if (request.count == 0 || request.count > most_eigenvalues)
    throw InvalidInput("the number of eigenvalues must be from 1 to " + std::to_string(most_eigenvalues));
  if (request.skip > most_skipped)
    throw InvalidInput("at most " + std::to_string(most_skipped) +
                       " eigenvalues can be skipped; use a shift");
  if (!std::isfinite(request.shift.value_or(0))) throw InvalidInput("the shift must be finite");
  if (request.shift && (request.skip > 0 || request.rightmost))
    throw InvalidInput(
        "a shift asks for the nearest eigenvalues, so it goes with neither skip nor rightmost");
  if (!options.adapt || !options.mesh.empty() || options.nodes == Nodes::spline)
    throw InvalidInput("eigenvalues need adaptive collocation on a mesh that the solver chooses");
}

}  // namespace

EigenResult eigen(const Problem& problem, const EigenRequest& request, const Options& options) {
  const detail::DefaultArithmetic arithmetic;
  check_request(request, options);
  detail::validate(options, problem.shape());
  const detail::Restatement restated(problem);
  if (!restated.stations().empty()) throw InvalidInput("no end or point can depend on the eigenvalue");
  const Shape& shape = restated.shape;
  const detail::Form& form = restated.form;
  Work work;
  EigenResult result = detail::within_time_limit(options.time_limit, [&] {
    if (detail::is_infinite(form.interval)) return detail::eigen_on_cuts(form, shape, request, options, work);
    const detail::FiniteEigenproblem finite(form, shape, request, options);
    auto special = detail::eigen_with_power_ends(form, finite, shape, request, options, work);
    return special ? std::move(*special) : finite.refine(finite.survey(work), work);
  });
  if (result.status == Status::timed_out) {
    result.message = "The time limit was reached" +
                     (result.pairs.empty() ? " before any eigenvalue was found."
                                           : " after " + detail::counted(result.pairs.size(), "eigenvalue") +
                                                 ", which may not have had their final checks.");
  }
  result.work = work;
  for (Eigenpair& pair : result.pairs) pair.value = request.rightmost ? 0.0 - pair.value : pair.value;
  std::stable_sort(result.pairs.begin(), result.pairs.end(),
                   [](const Eigenpair& a, const Eigenpair& b) { return a.value.real() < b.value.real(); });
  return result;
}

}  // namespace bvpkit
