#include "analyses/eigen_infinite.hpp"

#include <algorithm>
#include <cmath>

#include "analyses/eigen_finite.hpp"
#include "analyses/eigen_reach.hpp"
#include "analyses/eigen_refinement.hpp"
#include "base/text.hpp"
#include "collocation/solution_data.hpp"
#include "model/move_ends.hpp"

namespace bvpkit::detail {
namespace {

/// The distances of the left and the right end of a cut from the origin.
using Distances = std::array<double, 2>;

/// A function has died out if it is small beyond this share of the cut.
constexpr double outer_part = 0.8;
/// What a function of the survey, which is good to about 1e-4, may have left there.
constexpr double roughly_dead = 1e-3;
/// In units of the first cut: how far the coefficients are inspected, and how far a cut may reach with and
/// without a threshold. Without one, the meshes must resolve the waves of the continuous spectrum.
constexpr double inspected_distance = 1e9, longest_cut = 1e7, longest_blind_cut = 2048;
/// The most by which a cut grows. A short cut overestimates the eigenvalues, and with them the next cut.
constexpr double fastest_growth = 8;
/// A threshold that was seen at a finite distance is trusted to this relative accuracy.
constexpr double threshold_accuracy = 1e-9;

/// The largest value in the outer part of one side, relative to the largest of all.
double outer_amplitude(const Piecewise& x, size_t unknowns, double origin, size_t side) {
  const Mesh& mesh = x.mesh();
  const double start = origin + outer_part * ((side == 0 ? mesh[0] : mesh.points().back()) - origin);
  double outer = 0;
  double whole = 0;
  for (size_t j = 0; j < unknowns; ++j) {
    outer = std::max(outer, std::abs(x(start, j)));
    for (size_t i = 0; i < mesh.intervals(); ++i) {
      for (const double s : {0.0, 0.2, 0.4, 0.6, 0.8, 1.0}) {
        double& largest = (mesh[i] + s * mesh.width(i) < start) == (side == 0) ? outer : whole;
        largest = std::max(largest, std::abs(x.value(i, s, j)));
      }
    }
  }
  return outer / whole;
}

class Cuts {
 public:
  Cuts(const Form& form, const Reach& reach, const EigenShape& shape, const EigenRequest& request,
       const Options& options, Work& work)
      : form_(form),
        shape_(shape),
        options_(options),
        work_(work),
        reach_(reach),
        first_(std::max(reach_.first, reach_.least_final)),
        dead_(0.5 * function_tolerance(options.tolerance)),
        far_(inspect_far_out(request)),
        has_threshold_(far_.is_settled() && !request.shift),
        longest_(first_ * (has_threshold_ ? longest_cut : longest_blind_cut)) {}

  FoundPairs run(EigenRequest request) {
    if (has_threshold_ && far_.is_bottomless()) {
      return {Status::unsettled,
              std::string("The spectrum has no ") + (request.rightmost ? "upper" : "lower") +
                  " end: the values of waves grow without bound in size towards infinity."};
    }
    size_t bound = 0;
    if (std::optional<FoundPairs> result = solve_on_growing_cuts(request, bound)) return std::move(*result);
    // The shortest cut that holds those that exist is the best one for them.
    FoundPairs result;
    if (bound > request.skip) {
      request.count = bound - request.skip;
      size_t again = 0;
      result = solve_on_growing_cuts(request, again).value_or(FoundPairs{Status::unsettled});
      if (result.status != Status::unsettled && !result.converged()) return result;
      bound = request.skip + result.pairs.size();
    }
    result.status = Status::unsettled;
    result.message = (bound == 0 ? "No eigenfunction" : "Only " + counted(bound, "eigenfunction")) +
                     " of those wanted " + (bound <= 1 ? "dies" : "die") +
                     " out towards infinity. The rest belong to a continuous spectrum, or reach beyond a "
                     "distance of " +
                     text(longest_, 2) + ".";
    if (shape_.parts == 2 && !request.shift)
      result.message += " A complex shift can find eigenvalues beside a continuous spectrum.";
    return result;
  }

 private:
  [[nodiscard]] bool is_infinite_side(size_t side) const {
    return std::isinf(side == 0 ? form_.interval.left : form_.interval.right);
  }

  [[nodiscard]] FiniteEigenproblem cut_at(const Distances& distances, const EigenRequest& request) const {
    const Interval interval{std::max(form_.interval.left, reach_.at(distances[0]).left),
                            std::min(form_.interval.right, reach_.at(distances[1]).right)};
    FiniteEigenproblem cut(move_ends(form_, interval), shape_, request, options_);
    cut.settings.mesh.refinements.push_back({reach_.origin, reach_.first / 4});
    cut.settings.length = std::min(cut.settings.length, 2 * first_);
    return cut;
  }

  [[nodiscard]] EigenReach inspect_far_out(const EigenRequest& request) const {
    const FiniteEigenproblem widest =
        cut_at({inspected_distance * first_, inspected_distance * first_}, request);
    return {widest.pencil, widest.settings.mesh, form_.interval, reach_.origin};
  }

  /// The distance that the frozen equations ask for on one side, for all values up to this one.
  [[nodiscard]] double demand(size_t side, double value) const {
    if (!far_.is_settled() || (!has_threshold_ && value >= far_.threshold())) return 0;
    return far_.reach(side, value, -std::log(std::min(dead_, roughly_dead))) / outer_part;
  }

  [[nodiscard]] bool is_alive(const Piecewise& x, size_t side, double level) const {
    return is_infinite_side(side) && !(outer_amplitude(x, shape_.counted(), reach_.origin, side) < level);
  }

  /// The distances that a survey asks for. `bound` counts its leading eigenvalues that ask for no more.
  Distances demands_of(const Survey& survey, const EigenRequest& request, const Distances& distances,
                       size_t& bound) const {
    Distances next = distances;
    const auto ask = [&](size_t side, double distance) {
      // The margin spares a cut when the next one's values are a little higher.
      if (distance > distances[side]) next[side] = std::max(next[side], 1.2 * distance);
    };
    size_t listed = bound = survey.passed;
    for (const Cluster& cluster : survey.clusters) {
      for (size_t side = 0; side < 2; ++side) {
        ask(side, demand(side, cluster.values.back().real()));
        for (const Piecewise& function : cluster.functions)
          ask(side, is_alive(function, side, roughly_dead) ? 1.67 * distances[side] : 0);
      }
      listed += (cluster.functions.size() + shape_.parts - 1) / shape_.parts;
      if (next == distances) bound = listed;
    }
    for (size_t side = 0; side < 2 && has_threshold_ && listed < request.skip + request.count; ++side)
      ask(side, demand(side, far_.threshold()));
    return next;
  }

  /// Nothing if even the longest cut holds only `bound` eigenvalues.
  std::optional<FoundPairs> solve_on_growing_cuts(const EigenRequest& request, size_t& bound) {
    Distances distances{first_, first_};
    // No cut has to enter a wall, in which the coefficients may overflow.
    for (size_t side = 0; side < 2 && has_threshold_ && std::isfinite(far_.threshold()); ++side) {
      const double enough = demand(side, far_.threshold());
      if (enough > 0 && reach_.least_final < enough) distances[side] = std::min(first_, enough);
    }
    for (;;) {
      FiniteEigenproblem cut = cut_at(distances, request);
      if (has_threshold_ && std::isfinite(far_.threshold()))
        cut.settings.ceiling = far_.threshold() - threshold_accuracy * std::abs(far_.threshold());
      cut.settings.apex = far_.apex();
      Survey survey = cut.survey(work_);
      if (survey.outcome != Survey::Outcome::complete) return cut.refine(survey, work_);
      if (!far_.is_settled() && !far_.apex() && survey.doubt.empty())
        survey.doubt =
            "the coefficients do not settle towards infinity, so one may belong to a place beyond the cut";
      Distances next = demands_of(survey, request, distances, bound);
      if (bound >= request.skip + request.count) {
        FoundPairs result = cut.refine(survey, work_);
        for (size_t p = result.pairs.size(); result.converged() && p-- > 0;) {
          for (size_t side = 0; side < 2; ++side) {
            if (!is_alive(Access::data(result.pairs[p].function).values, side, dead_)) continue;
            next[side] = 2 * distances[side];
            bound = request.skip + p;
          }
        }
        if (next == distances) return with_tails(std::move(result));
      }
      for (size_t side = 0; side < 2; ++side)
        next[side] = std::min({next[side], fastest_growth * distances[side], longest_});
      if (next == distances) return std::nullopt;
      distances = next;
    }
  }

  [[nodiscard]] FoundPairs with_tails(FoundPairs result) const {
    for (FoundPair& pair : result.pairs) {
      for (Solution* part : {&pair.function, &pair.imaginary_part}) {
        if (part->empty()) continue;
        SolutionData data = Access::data(*part);
        for (size_t side = 0; side < 2; ++side)
          data.tails[side] = Tail(is_infinite_side(side) ? data.unknowns : 0);
        *part = make_solution(std::move(data));
      }
    }
    return result;
  }

  const Form& form_;
  const EigenShape& shape_;
  const Options& options_;
  Work& work_;
  Reach reach_;
  double first_;
  /// What a refined function may have left in the outer part.
  double dead_;
  EigenReach far_;
  bool has_threshold_;
  double longest_;
};

}  // namespace

FoundPairs eigen_on_cuts(const Form& form, const Reach& reach, const EigenShape& shape,
                         const EigenRequest& request, const Options& options, Work& work) {
  return Cuts(form, reach, shape, request, options, work).run(request);
}

}  // namespace bvpkit::detail
