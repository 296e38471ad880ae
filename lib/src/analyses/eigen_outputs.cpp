#include "analyses/eigen_outputs.hpp"

#include <algorithm>
#include <cmath>

#include "analyses/eigen_complex.hpp"
#include "analyses/eigen_refinement.hpp"
#include "base/scatter.hpp"
#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "collocation/solution_data.hpp"
#include "collocation/transfer.hpp"
#include "model/end_limit.hpp"
#include "model/record.hpp"
#include "model/rewrite.hpp"
#include "model/statement.hpp"

namespace bvpkit::detail {
namespace {

/// A function that differs by less than this share from a combination of the others is no eigenfunction of
/// its own. Orthogonal ones differ by about 1.
constexpr double independent_share = 0.05;
/// A function whose value at its peak changes by more than this share has become another one.
constexpr double largest_rescaling = 0.1;
/// A source is this share of its interval wide, which holds about one wave.
constexpr double source_share = 0.125;

/// The value that an unknown, real or complex, has at a point.
struct Anchor {
  double point;
  size_t unknown;
  Complex value;
};

/// One for the function and one for each partner, where they differ most. The first is at the function's
/// peak. None if the functions are nearly dependent.
std::vector<Anchor> anchors_of(const FoundPair& pair, size_t counted, size_t parts) {
  const Piecewise& x = Access::data(pair.function).values;
  const auto value_of = [&](const Piecewise& own, const Anchor& at) {
    return Complex(own(at.point, at.unknown), parts == 2 ? own(at.point, at.unknown + 1) : 0);
  };
  std::vector<Anchor> places;
  for (size_t i = 0; i < x.mesh().intervals(); ++i) {
    for (const double s : anchor_positions) {
      for (size_t j = 0; j < counted; j += parts)
        places.push_back({x.mesh()[i] + s * x.mesh().width(i), j, 0});
    }
  }
  Eigen::MatrixXcd values(std::ssize(places), std::ssize(pair.partners) + 1);
  for (Eigen::Index r = 0; Anchor & place : places) {
    values(r, 0) = place.value = value_of(x, place);
    for (Eigen::Index c = 1; const Solution& partner : pair.partners)
      values(r, c++) = value_of(Access::data(partner).values, place);
    ++r;
  }
  const Vector sizes = values.cwiseAbs().colwise().maxCoeff();
  std::vector<Anchor> anchors;
  for (Eigen::Index c = 0; c < values.cols(); ++c) {
    Eigen::Index row = 0;
    if (!(values.col(c).cwiseAbs().maxCoeff(&row) > independent_share * sizes(c))) return {};
    anchors.push_back(places.begin()[row]);
    for (Eigen::Index later = c + 1; later < values.cols(); ++later)
      values.col(later) -= values(row, later) / values(row, c) * values.col(c);
  }
  return anchors;
}

/// The problem of one eigenfunction. It is a free multiple of the known one at the anchors, which fixes its
/// phase and its place in the space of a multiple eigenvalue. Each further anchor is matched by a source
/// there, whose size comes out as 0.
class NormalisedProblem {
 public:
  NormalisedProblem(const Problem& problem, const FoundPair& pair)
      : pair_(pair),
        form_(record(problem)),
        shape_(problem.shape()),
        counted_(shape_.orders.size() - shape_.auxiliary),
        parts_(shape_.complex.unknowns.empty() ? 1 : 2),
        index_(eigenvalue_index(shape_)),
        anchors_(anchors_of(pair, counted_, parts_)) {
    form_.parameters[index_] = pair.value.real();
    if (index_ + 1 < form_.parameters.size()) {
      form_.parameters[index_ + 1] = pair.value.imag();
    } else if (parts_ == 2) {
      add_imaginary_part(index_, form_.add_parameter(pair.value.imag()), form_);
    }
    add_anchors();
    normalise();
    shape_.parameters = form_.parameters;
    shape_.parameter_bounds.clear();
    shape_.bounds.clear();
  }

  /// The status and the message of a failure are about the outputs of "the eigenvalue".
  [[nodiscard]] Result solve(Options options) const {
    if (!pair_.imaginary_part.empty()) {
      return {Status::limit_reached,
              "Its function is complex, and the outputs are formulas in real unknowns. Declare the unknowns "
              "complex, as in complex = [\"y\"]."};
    }
    const auto is_limit = [](const Number& condition) { return end_of_limit(condition).has_value(); };
    if (std::any_of(form_.conditions.begin(), form_.conditions.end(), is_limit)) {
      return {Status::limit_reached,
              "Outputs do not go with a condition that is a limit. Write the equation with a primed bracket "
              "that stays finite, and put the condition on that bracket."};
    }
    if (anchors_.empty()) return {Status::singular, "It is defective, so its function is too sensitive."};
    if (!pair_.partners.empty() && has_sensitivity(form_.statement->outputs)) {
      return {Status::singular,
              "It is multiple within the tolerance, and only a simple eigenvalue has sensitivities. If it is "
              "merely close to another, tighten the tolerance."};
    }
    // Half of the function's tolerance is absolute, and half relative.
    const double share = function_tolerance(options.tolerance) / 2;
    options.tolerance_for.clear();
    for (size_t j = 0; j < counted_; ++j)
      options.tolerance_for.push_back({j, 0, {share * std::abs(anchors_[0].value), share}});
    options.guess = guess();
    options.intervals = 0;
    options.strategies = false;
    if (options.stages == 0 && options.nodes != Nodes::custom) options.stages = pair_.function.stages();
    Result result = bvpkit::solve(Access::make_problem(shape_, std::make_shared<const Form>(form_)), options);
    if (result.converged() && !is_same_function(result.solution.parameters(), options.tolerance))
      return {Status::newton_failed, "It moved towards a neighbour.", {}, {}};
    return result;
  }

 private:
  void add_anchors() {
    Graph& graph = *form_.graph;
    const Mesh& mesh = Access::data(pair_.function).values.mesh();
    multiple_ = form_.parameters.size();
    const Number multiple = form_.add_parameter(1);
    for (size_t k = 0; k < anchors_.size(); ++k) {
      const auto [point, unknown, value] = anchors_[k];
      const Number offset = (graph.variable() - point) / (source_share * mesh.width(mesh.find(point)));
      for (size_t part = 0; part < parts_; ++part) {
        form_.conditions.push_back(graph.sample(point, unknown + part, 0) -
                                   multiple * (part == 0 ? value.real() : value.imag()));
        if (k == 0) continue;
        const Number source = form_.add_parameter(0) * exp(-offset * offset) *
                              ((1 + std::abs(pair_.value)) * std::abs(anchors_[0].value));
        for (size_t e = 0; e < counted_; ++e)
          form_.equations[e] += scatter(form_.parameters.size() * counted_ + e) * source;
      }
    }
  }

  void normalise() {
    Graph& graph = *form_.graph;
    Statement statement = *form_.statement;
    Number squares;
    for (size_t j = 0; j < counted_; ++j)
      squares += graph.unknown(j, 0, Scope::inner) * graph.unknown(j, 0, Scope::inner);
    const Number left = statement.places.limit(statement.ends[0]);
    form_.conditions.push_back(graph.integral(squares, left, statement.places.limit(statement.ends[1])) - 1);
    form_.statement = std::make_shared<const Statement>(std::move(statement));
  }

  [[nodiscard]] Solution guess() const {
    const SolutionData& known = Access::data(pair_.function);
    const Space space{std::make_shared<Layout>(shape_.orders, shape_.parameters.size()),
                      known.values.space().stages};
    SolutionData data{Piecewise(known.values.shared_mesh(), space),
                      {},
                      shape_.orders.size(),
                      shape_.parameters.size(),
                      known.tails};
    for (size_t j = 0; j < data.unknowns; ++j) interpolate(profile_of(known.values, j), j, data.values);
    std::copy(shape_.parameters.begin(), shape_.parameters.end(), data.values.tail());
    return make_solution(std::move(data));
  }

  [[nodiscard]] bool is_same_function(const Values& parameters, const Tolerance& tolerance) const {
    const Complex value(parameters[index_], parts_ == 2 ? parameters[index_ + 1] : 0);
    return std::abs(value - pair_.value) <= 2 * eigenvalue_tolerance(tolerance, value) &&
           std::abs(parameters[multiple_] - 1) < largest_rescaling;
  }

  const FoundPair& pair_;
  Form form_;
  Shape shape_;
  size_t counted_, parts_;
  /// Of the parameters: the eigenvalue, and the multiple of the known function.
  size_t index_, multiple_ = 0;
  std::vector<Anchor> anchors_;
};

}  // namespace

void check_eigen_outputs(const Problem& problem) {
  const Shape& shape = problem.shape();
  const size_t index = eigenvalue_index(shape);
  if (shape.output_names.empty() || shape.complex.unknowns.empty() || index + 1 < shape.parameters.size())
    return;
  const Form form = record(problem);
  for (const NodeId id : nodes_of(Op::parameter, form.statement->outputs)) {
    if ((*form.graph)[id].a == index)
      throw InvalidInput(
          "an output of a complex problem can read the eigenvalue only if that is complex too");
  }
}

void add_eigen_outputs(const Problem& problem, const Options& options, FoundPairs& found, Work& work) {
  if (problem.shape().output_names.empty()) return;
  bool has_multiple = false;
  std::string failure;
  for (FoundPair& pair : found.pairs) {
    const Result result = NormalisedProblem(problem, pair).solve(options);
    work += result.work;
    if (result.converged()) {
      SolutionData data = Access::data(result.solution);
      data.parameters = 0;
      pair.function = make_solution(std::move(data));
      has_multiple = has_multiple || !pair.partners.empty();
    } else if (failure.empty()) {
      failure = " The outputs of the eigenvalue near " + text(pair.value.real()) +
                " could not be brought to the tolerance. " + result.message;
      if (found.converged()) found.status = result.status;
    }
    if (result.status == Status::cancelled) break;
  }
  if (has_multiple)
    found.message +=
        " Where eigenvalues agree within the tolerance, the outputs depend on the choice of functions.";
  found.message += failure;
}

}  // namespace bvpkit::detail
