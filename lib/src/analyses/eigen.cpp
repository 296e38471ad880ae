#include "bvpkit/eigen.hpp"

#include <algorithm>
#include <cmath>

#include "algebra/solver_choice.hpp"
#include "analyses/eigen_refinement.hpp"
#include "base/floating_point.hpp"
#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "collocation/solution_data.hpp"
#include "model/move_ends.hpp"
#include "model/record.hpp"
#include "solve/infinite_reach.hpp"
#include "solve/preparation.hpp"

namespace bvpkit {
namespace detail {
namespace {

constexpr size_t most_eigenvalues = 100;

/// The largest value in the outer part of each side where `interval` is infinite, relative to the largest.
double outer_amplitude(const Piecewise& x, size_t unknowns, const Interval& interval, double origin) {
  constexpr double outer_part = 0.8;
  const Mesh& mesh = x.mesh();
  double outer = 0;
  double whole = 0;
  for (size_t i = 0; i < mesh.intervals(); ++i) {
    for (const double s : {0.0, 0.2, 0.4, 0.6, 0.8, 1.0}) {
      const double offset = mesh[i] + s * mesh.width(i) - origin;
      const bool is_outer =
          (std::isinf(interval.left) && offset < outer_part * (mesh[0] - origin)) ||
          (std::isinf(interval.right) && offset > outer_part * (mesh.points().back() - origin));
      for (size_t j = 0; j < unknowns; ++j)
        (is_outer ? outer : whole) = std::max(is_outer ? outer : whole, std::abs(x.value(i, s, j)));
    }
  }
  for (const double end : {mesh[0], mesh.points().back()}) {
    for (size_t j = 0; j < unknowns && end != origin; ++j)
      outer = std::max(outer, std::abs(x(origin + outer_part * (end - origin), j)));
  }
  return outer / whole;
}

class EigenSolve {
 public:
  EigenSolve(const Problem& problem, const EigenRequest& request, const Options& options)
      : shape_(problem.shape()),
        request_(request),
        options_(options),
        counted_(shape_.orders.size() - shape_.auxiliary),
        form_(record(problem)) {}

  EigenResult run() {
    if (is_infinite(form_.interval)) return on_growing_cuts();
    const Pencil pencil = prepared(form_);
    return refine(pencil, survey_spectrum(pencil, plan_, request_, counted_, options_.intervals));
  }

 private:
  /// Checks the pencil, and finds its features.
  Pencil prepared(const Form& form) {
    Pencil pencil(form);
    pencil.solver = chosen_solver(options_);
    Shape plain = shape_;
    plain.parameters.clear();
    const Preparation preparation(pencil.at(0.7317), plain, options_, {});
    if (preparation.is_reduced)
      throw InvalidInput("the equations of an eigenvalue problem must determine the highest derivatives");
    if (preparation.given() != preparation.needed()) {
      const size_t added = pencil.a.orders.size() - shape_.orders.size();
      throw InvalidInput(
          "the eigenvalue problem needs " + counted(preparation.needed() - added, "condition") + " but has " +
          std::to_string(preparation.given() - added) + "; its eigenfunctions are normalised for you");
    }
    pencil.a.breakpoints = pencil.b.breakpoints = preparation.model->form.breakpoints;
    pencil.a.ridges = pencil.b.ridges = preparation.model->form.ridges;
    plan_ = preparation.plan;
    return pencil;
  }

  EigenResult refine(const Pencil& pencil, const Survey& survey) {
    if (survey.status == Status::singular) {
      return {survey.status,
              "The problem is singular or not finite for every value, so it has no separate eigenvalues.",
              {},
              work_};
    }
    if (survey.status != Status::converged) {
      return {survey.status,
              "No mesh within the limit resolves the eigenfunctions. Ask for fewer, or for those near a "
              "shift; the spectrum may also have no lower end.",
              {},
              work_};
    }
    EigenResult result{Status::converged, "", {}, {}};
    for (const Cluster& cluster : survey.clusters) {
      const EigenResult part = refine_cluster(pencil, shape_, options_, cluster);
      work_ += part.work;
      result.pairs.insert(result.pairs.end(), part.pairs.begin(), part.pairs.end());
      if ((result.status = part.status) == Status::converged) continue;
      result.message = "The eigenvalue near " + text(cluster.values[0].real()) +
                       " could not be brought to the tolerance. " + part.message;
      break;
    }
    keep_wanted(result.pairs);
    if (result.converged()) {
      const bool is_short = result.pairs.size() < request_.count;
      if (is_short) result.status = Status::limit_reached;
      result.message = is_short ? "The problem has only " + counted(result.pairs.size(), "eigenvalue") + "."
                                : "The eigenvalues are within the tolerance.";
    }
    result.work = work_;
    return result;
  }

  void keep_wanted(std::vector<Eigenpair>& pairs) const {
    std::stable_sort(pairs.begin(), pairs.end(), [&](const auto& a, const auto& b) {
      return rank_of(a.value, request_) < rank_of(b.value, request_);
    });
    pairs.resize(std::min(pairs.size(), request_.count));
    std::stable_sort(pairs.begin(), pairs.end(),
                     [](const auto& a, const auto& b) { return a.value.real() < b.value.real(); });
  }

  /// An eigenvalue of a cut counts once its function has died out before the cut. Those of the continuous
  /// spectrum never do.
  EigenResult on_growing_cuts() {
    constexpr int most_cuts = 12;
    constexpr double roughly_dead = 1e-3;
    const Reach reach(form_, {});
    const auto is_dead = [&](const Piecewise& x, double level) {
      return outer_amplitude(x, counted_, form_.interval, reach.origin) < level;
    };
    double distance = std::max(reach.first, reach.least_final);
    EigenResult result;
    for (int cut = 1; cut <= most_cuts; ++cut, distance *= 2) {
      const Pencil pencil = prepared(move_ends(form_, reach.at(distance)));
      plan_.mesh.refinements.push_back({reach.origin, reach.first / 4});
      Survey survey = survey_spectrum(pencil, plan_, request_, counted_, options_.intervals);
      const auto alive =
          std::find_if(survey.clusters.begin(), survey.clusters.end(), [&](const Cluster& cluster) {
            return !std::all_of(cluster.functions.begin(), cluster.functions.end(),
                                [&](const Piecewise& x) { return is_dead(x, roughly_dead); });
          });
      const bool are_all_bound = alive == survey.clusters.end();
      if (!are_all_bound && cut < most_cuts) continue;
      survey.clusters.erase(alive, survey.clusters.end());
      result = refine(pencil, survey);
      const auto unsettled =
          std::find_if(result.pairs.begin(), result.pairs.end(), [&](const Eigenpair& pair) {
            return !is_dead(Access::data(pair.function).values, 0.5 * function_tolerance(options_.tolerance));
          });
      const bool is_done = are_all_bound && (!result.converged() || unsettled == result.pairs.end());
      result.pairs.erase(unsettled, result.pairs.end());
      if (is_done) return with_tails(std::move(result));
    }
    result.status = Status::unsettled;
    result.message = "Only " + counted(result.pairs.size(), "eigenfunction") +
                     " of those wanted die out towards infinity. The others belong to a continuous spectrum, "
                     "or decay too slowly.";
    return with_tails(std::move(result));
  }

  [[nodiscard]] EigenResult with_tails(EigenResult result) const {
    for (Eigenpair& pair : result.pairs) {
      for (Solution* part : {&pair.function, &pair.imaginary_part}) {
        if (part->empty()) continue;
        SolutionData data = Access::data(*part);
        data.tails = {Tail(std::isinf(form_.interval.left) ? data.unknowns : 0),
                      Tail(std::isinf(form_.interval.right) ? data.unknowns : 0)};
        *part = make_solution(std::move(data));
      }
    }
    return result;
  }

  const Shape& shape_;
  EigenRequest request_;
  const Options& options_;
  size_t counted_;
  Form form_;
  Plan plan_;
  Work work_;
};

}  // namespace
}  // namespace detail

EigenResult eigen(const Problem& problem, const EigenRequest& request, const Options& options) {
  const detail::DefaultArithmetic arithmetic;
  if (request.count == 0 || request.count > detail::most_eigenvalues) {
    throw InvalidInput("the number of eigenvalues must be from 1 to " +
                       std::to_string(detail::most_eigenvalues));
  }
  if (!std::isfinite(request.shift.value_or(0))) throw InvalidInput("the shift must be finite");
  if (!options.adapt || !options.mesh.empty() || options.nodes == Nodes::spline) {
    throw InvalidInput("eigenvalues need adaptive collocation on a mesh that the solver chooses");
  }
  detail::validate(options, problem.shape());
  return detail::EigenSolve(problem, request, options).run();
}

}  // namespace bvpkit
