#include "adapt/decision.hpp"

#include <doctest/doctest.h>

#include <functional>
#include <string>
#include <vector>

namespace {

using namespace bvpkit::detail;
using Action = Decision::Action;

constexpr Rules usual_rules{.max_meshes = 60, .tolerance = 1e-6};

MeshAssessment unverified(double error, size_t intervals = 8) {
  return {.intervals = intervals, .is_estimated = true, .difference = error, .error = error};
}

MeshAssessment verified(
    double error, const std::function<void(MeshAssessment&)>& change = [](MeshAssessment&) {}) {
  MeshAssessment mesh = unverified(error);
  mesh.is_verified = true;
  mesh.conditioning = 10;
  change(mesh);
  return mesh;
}

/// The decision on the last of these meshes. The loop must have gone on after each of the others.
Decision decision_after(const std::vector<MeshAssessment>& meshes, const Rules& rules = usual_rules) {
  History history;
  Decision decision = Decision::refine(Need::smaller_error);
  for (const MeshAssessment& mesh : meshes) {
    REQUIRE((decision.action != Action::accept && decision.action != Action::fail));
    history.record(mesh);
    decision = decide(mesh, history, rules);
    history.record(decision);
  }
  return decision;
}

std::vector<MeshAssessment> repeated(size_t count, const MeshAssessment& mesh) { return {count, mesh}; }

bool is_same(const Decision& a, const Decision& b) {
  return a.action == b.action && (a.action != Action::refine || a.need == b.need) &&
         (a.action != Action::fail ||
          (a.failure.cause == b.failure.cause && a.failure.place == b.failure.place));
}

}  // namespace

TEST_CASE("the decision follows its table") {
  const auto refine = Decision::refine;
  const auto fail = [](Cause cause) { return Decision::fail(cause); };
  const MeshAssessment diverged{.breakdown = Breakdown::diverged};
  const MeshAssessment singular = verified(0.1, [](auto& m) { m.conditioning = 1e15; });
  const MeshAssessment waves = verified(0.1, [](auto& m) { m.stability.unresolved = Unresolved::waves; });
  const MeshAssessment growth = verified(0.1, [](auto& m) { m.stability = {Unresolved::growth, 0.25}; });
  const MeshAssessment disputed =
      verified(0.1, [](auto& m) { m.stability.inverse = Inverse::depends_on_scheme; });
  const MeshAssessment drifting =
      verified(0.1, [](auto& m) { m.stability.inverse = Inverse::depends_on_solution; });
  const MeshAssessment creeping = verified(0.1, [](auto& m) { m.fails_to_contract = true; });
  const MeshAssessment crossing = verified(0.1, [](auto& m) { m.singular_point = 0.5; });
  const MeshAssessment rounded = verified(0.9, [](auto& m) { m.rounding = 0.8; });
  const MeshAssessment drowned = verified(1e60, [](auto& m) { m.rounding = 1e60; });
  const MeshAssessment pole = verified(1e7, [](auto& m) { m.place = 1; });
  const auto at_edge = [](EdgeVerdict verdict) {
    return verified(0.1, [=](auto& m) { m.edges.verdict = verdict, m.edges.place = 0; });
  };
  Rules linear = usual_rules, fixed = usual_rules, hasty = usual_rules, brief = usual_rules,
        rough = usual_rules;
  linear.is_linear = hasty.abandons_spurious = rough.is_intermediate = true;
  fixed.adapt = false;
  brief.max_meshes = 2;
  Rules without_crude = usual_rules;
  without_crude.abandons_crude = true;
  Rules provisional = usual_rules;
  provisional.is_provisional = true;
  MeshAssessment turning = disputed;
  turning.graded = make_mesh({0, 1});

  struct Row {
    std::string name;
    std::vector<MeshAssessment> meshes;
    Decision expected;
    Rules rules = usual_rules;
  };
  const std::vector<Row> table{
      {"small and verified", {verified(0.8)}, {}},
      {"a solution that was not isolated is lost",
       {drifting, {.breakdown = Breakdown::diverged}},
       Decision::fail(Cause::not_isolated),
       without_crude},
      {"within the tolerance, but not the margin", {verified(0.9)}, refine(Need::smaller_error)},
      {"small but unverified", {unverified(0.1)}, refine(Need::smaller_error)},
      {"an intermediate solution needs no verification", {unverified(0.9)}, {}, rough},
      {"nor does a provisional one", {unverified(0.8)}, {}, provisional},
      {"a provisional solution must be close", {unverified(0.9)}, refine(Need::smaller_error), provisional},
      {"a hopeless provisional solution gets one retry",
       {unverified(1e6), diverged, diverged},
       fail(Cause::newton_diverged),
       provisional},
      {"a layer", {{.graded = make_mesh({0, 1})}}, refine(Need::layers)},
      {"a feature",
       {verified(0.1,
                 [](auto& m) {
                   m.missed_features = {{0.5, 1e-6}};
                 })},
       refine(Need::features)},
      {"waves", {waves}, refine(Need::waves)},
      {"waves, then resolved", {waves, verified(0.1)}, {}},
      {"growth", repeated(8, growth), refine(Need::growth)},
      {"growth without end", repeated(9, growth), Decision::fail(Cause::unstable_mode, 0.25)},
      {"inverses differ", {disputed}, refine(Need::same_inverse)},
      {"inverses differ across a turning point", {turning}, refine(Need::layers)},
      {"inverses go on differing", repeated(9, disputed), fail(Cause::unsettled_inverse)},
      {"not isolated", repeated(4, drifting), fail(Cause::not_isolated)},
      {"a breakdown after a crude solution, in a search",
       {unverified(1e5), diverged},
       fail(Cause::newton_diverged),
       without_crude},
      {"steps that do not shrink", {creeping}, refine(Need::contraction)},
      {"steps that never shrink", repeated(9, creeping), fail(Cause::not_isolated)},
      {"a singular point", {crossing}, refine(Need::singular_point)},
      {"a lasting singular point", repeated(4, crossing), Decision::fail(Cause::singular_point, 0.5)},
      {"a singular mesh", repeated(2, singular), refine(Need::conditioning)},
      {"a singular problem", repeated(3, singular), fail(Cause::ill_conditioned)},
      {"another root", {verified(0.1, [](auto& m) { m.changes_branch = true; })}, fail(Cause::branch_change)},
      {"no limit", {at_edge(EdgeVerdict::no_limit)}, Decision::fail(Cause::unbounded_at_edge, 0)},
      {"an unmet condition",
       {at_edge(EdgeVerdict::unmet_condition)},
       Decision::fail(Cause::unmet_condition, 0)},
      {"a void condition", {at_edge(EdgeVerdict::void_condition)}, Decision::fail(Cause::void_condition, 0)},
      {"rounding, once", repeated(2, rounded), refine(Need::smaller_error)},
      {"rounding", repeated(3, rounded), fail(Cause::rounding)},
      {"no digit left is not called rounding", repeated(3, drowned), fail(Cause::ill_conditioned)},
      {"a pole", repeated(3, pole), Decision::fail(Cause::blow_up, 1)},
      {"no first solution", {diverged}, fail(Cause::newton_diverged)},
      {"a crude solution is dropped", {unverified(1e5), diverged}, {Action::retry_from_guess}},
      {"a good one is kept", {unverified(10), diverged}, {Action::retry_on_finer_mesh}},
      {"retries end", {unverified(10), diverged, diverged, diverged, diverged}, fail(Cause::newton_diverged)},
      {"a singular matrix may be the mesh's",
       {{.breakdown = Breakdown::singular_matrix}},
       {Action::retry_on_finer_mesh},
       linear},
      {"not finite",
       {{.breakdown = Breakdown::not_finite, .place = 2}},
       Decision::fail(Cause::not_finite, 2),
       linear},
      {"spurious", repeated(2, unverified(1e5, 200)), fail(Cause::spurious_solution), hasty},
      {"spurious, with nothing else to try", repeated(2, unverified(1e5, 200)), refine(Need::smaller_error)},
      {"too many meshes", {unverified(100), unverified(10)}, fail(Cause::mesh_limit), brief},
      {"a fixed mesh that is enough", {verified(0.5)}, {}, fixed},
      {"a coarse fixed mesh", {verified(5)}, fail(Cause::fixed_mesh_too_coarse), fixed},
      {"a fixed mesh without the waves", {waves}, fail(Cause::fixed_mesh_unproven), fixed},
  };
  for (const Row& row : table) {
    const Decision decision = decision_after(row.meshes, row.rules);
    INFO(row.name, ": ", std::string(describe(decision)));
    CHECK(is_same(decision, row.expected));
  }
}

TEST_CASE("a mesh that was refused leaves no estimate to quote") {
  History history;
  history.record(verified(0.4));
  history.record(verified(0.4, [](auto& m) { m.stability.unresolved = Unresolved::waves; }));
  CHECK(history.best_error == unbounded);
}

TEST_CASE("a mesh beyond the limit fails for the reason that asked for it") {
  CHECK(beyond_limit(Decision::refine(Need::waves), verified(0.1), 50).failure.cause ==
        Cause::too_many_waves);
  const Failure failure = beyond_limit(Decision::refine(Need::smaller_error), verified(9), 50).failure;
  CHECK(failure.cause == Cause::interval_limit);
  CHECK(failure.number == 50);
}

TEST_CASE("an estimate is verified when it could be accepted, or stops falling") {
  History history;
  history.record(unverified(100));
  CHECK(needs_verification(0.5, history, usual_rules));
  CHECK_FALSE(needs_verification(10, history, usual_rules));
  CHECK(needs_verification(60, history, usual_rules));
}
