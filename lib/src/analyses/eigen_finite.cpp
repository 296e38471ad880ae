#include "analyses/eigen_finite.hpp"

#include <algorithm>

#include "algebra/solver_choice.hpp"
#include "analyses/eigen_refinement.hpp"
#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "solve/preparation.hpp"

namespace bvpkit::detail {

FiniteEigenproblem::FiniteEigenproblem(const Form& form, const EigenShape& shape, const EigenRequest& request,
                                       const Options& options)
    : pencil(form), shape_(shape), request_(request), options_(options) {
  pencil.solver = chosen_solver(options);
  if (request.rightmost) pencil.negate();
  const Preparation preparation(pencil.at(generic_eigenvalue), shape, options, {});
  if (preparation.is_reduced)
    throw InvalidInput(
        "the equations of an eigenvalue problem must determine the highest derivatives, which a constraint "
        "does not; write out a primed bracket such as (t*y)' if y'' occurs too");
  if (preparation.given() != preparation.needed()) {
    const size_t copies = shape.is_complexified ? 2 : 1;
    const size_t needed =
        (copies * shape.stated_conditions + preparation.needed() - preparation.given()) / copies;
    throw InvalidInput("the eigenvalue problem needs " + counted(needed, "condition") + " but has " +
                       std::to_string(shape.stated_conditions) +
                       (shape.parts > copies ? ", where a complex one counts as two" : "") +
                       "; its eigenfunctions are normalised for you");
  }
  pencil.a.breakpoints = pencil.b.breakpoints = preparation.model->form.breakpoints;
  settings = {preparation.plan.mesh, options.intervals, shape.counted(), form.length(), unbounded,
              shape.parts,           shape.stops_short};
}

FoundPairs FiniteEigenproblem::failure_of(const Survey& survey) const {
  if (survey.outcome == Survey::Outcome::singular)
    return {Status::singular,
            "The equations are singular or not finite at an arbitrary value of the eigenvalue. Either every "
            "value is one, or a coefficient overflows or has no real value."};
  if (survey.outcome == Survey::Outcome::no_lower_end) {
    return {Status::limit_reached,
            std::string("The spectrum has no ") + (request_.rightmost ? "upper" : "lower") +
                " end: ever shorter waves have ever " + (request_.rightmost ? "larger" : "smaller") +
                " eigenvalues. Ask for those near a shift, or count from the other end if it has one."};
  }
  if (survey.outcome == Survey::Outcome::remote_wall_mode) {
    return {Status::limit_reached,
            "The conditions bind a mode whose eigenvalue is among those wanted, but too far from the "
            "real axis to be reached. Ask for those near a shift."};
  }
  if (survey.outcome == Survey::Outcome::no_bound) {
    return {Status::limit_reached,
            "The problem gives no bound on its spectrum, and no mesh resolves the outermost eigenfunctions. "
            "It may have no end on that side, or infinitely many eigenvalues of nearly the same real part, "
            "as with a damper. Use a shift: 0 gives the smallest."};
  }
  return {
      Status::limit_reached,
      "No mesh within the limit resolves and separates the eigenfunctions. Ask for fewer, or for those near "
      "a shift."};
}

FoundPairs FiniteEigenproblem::refine(const Survey& survey, Work& work) const {
  if (survey.outcome != Survey::Outcome::complete) return failure_of(survey);
  FoundPairs result{Status::converged};
  for (const Cluster& cluster : survey.clusters) {
    const FoundPairs part = refine_cluster(pencil, shape_, options_, cluster, work);
    result.pairs.insert(result.pairs.end(), part.pairs.begin(), part.pairs.end());
    if ((result.status = part.status) == Status::converged) continue;
    result.message = "The eigenvalue near " + text((request_.rightmost ? -1 : 1) * cluster.values[0].real()) +
                     " could not be brought to the tolerance. " + part.message;
    break;
  }
  const size_t found = survey.passed + result.pairs.size();
  keep_wanted(result.pairs, survey.passed);
  if (!result.converged()) return result;
  if (result.pairs.size() < request_.count) {
    result.status = Status::limit_reached;
    result.message = survey.doubt.empty() ? "The problem has only " + counted(found, "eigenvalue") + "."
                                          : "The search found only " + counted(found, "eigenvalue") + ".";
  } else {
    result.message = "The eigenvalues are within the tolerance" +
                     (survey.doubt.empty() ? "." : ", but they may not be all: " + survey.doubt + ".");
  }
  return result;
}

void FiniteEigenproblem::keep_wanted(std::vector<FoundPair>& pairs, size_t passed) const {
  std::stable_sort(pairs.begin(), pairs.end(), [&](const auto& a, const auto& b) {
    return rank_of(a.value, request_) < rank_of(b.value, request_);
  });
  pairs.erase(pairs.begin(), pairs.begin() + signed_index(std::min(pairs.size(), request_.skip - passed)));
  pairs.resize(std::min(pairs.size(), request_.count));
}

}  // namespace bvpkit::detail
