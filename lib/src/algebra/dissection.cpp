#include "algebra/dissection.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "algebra/entries.hpp"
#include "algebra/multifrontal.hpp"
#include "algebra/separators.hpp"

namespace bvpkit::detail {
namespace {

/// A part with no more columns is one dense front. Smaller fronts save less arithmetic than they cost.
constexpr size_t largest_uncut = 32;

/// Gives each equation an unknown of its own, by augmenting paths.
class Pairing {
 public:
  static constexpr size_t single = ~size_t{0};

  explicit Pairing(size_t count) : unknowns(count, single), equations_(count, single), visits_(count) {}

  /// `choices` has the unknowns that each equation may take.
  void extend(const Neighbours& choices) {
    for (size_t equation = 0; equation < unknowns.size(); ++equation) {
      ++visit_;
      if (unknowns[equation] == single) augment(choices, equation);
    }
  }

  std::vector<size_t> unknowns;

 private:
  bool augment(const Neighbours& choices, size_t equation) {
    for (const bool displaces : {false, true}) {
      for (const size_t j : choices[equation]) {
        if (equations_[j] != single) {
          if (!displaces || std::exchange(visits_[j], visit_) == visit_ || !augment(choices, equations_[j]))
            continue;
        }
        equations_[j] = equation;
        unknowns[equation] = j;
        return true;
      }
    }
    return false;
  }

  std::vector<size_t> equations_, visits_;
  size_t visit_ = 0;
};

/// Two unknowns are neighbours if one occurs in the equation of the other. That is, if possible, an equation
/// with its highest derivative.
Neighbours coupling_of(const JacobianShape& shape) {
  const Layout& layout = shape.layout();
  Neighbours leading(layout.unknowns());
  Neighbours all(layout.unknowns());
  for (const auto& [equation, input] : shape.pattern) {
    if (input >= layout.first_parameter_input()) continue;
    const auto [j, derivative] = layout.slot(input);
    if (derivative == layout.order(j)) leading[equation].push_back(j);
    if (all[equation].empty() || all[equation].back() != j) all[equation].push_back(j);
  }
  Pairing pairing(layout.unknowns());
  pairing.extend(leading);
  pairing.extend(all);
  Neighbours graph(layout.unknowns());
  for (size_t equation = 0; equation < all.size(); ++equation) {
    const size_t own = pairing.unknowns[equation];
    for (const size_t j : all[equation]) {
      if (own == Pairing::single || j == own) continue;
      graph[own].push_back(j);
      graph[j].push_back(own);
    }
  }
  return graph;
}

class Dissector {
 public:
  explicit Dissector(const JacobianShape& shape) : space_(shape.space), separators_(coupling_of(shape)) {
    const size_t body = shape.mesh->intervals() * space_.rows();
    tree.homes.resize(body);
    cut(separators_.parts[0], 0, shape.mesh->intervals());
    tree.homes.resize(body + shape.layout().parameters(), next_node() - 1);
  }

  AssemblyTree tree;

 private:
  [[nodiscard]] std::uint32_t next_node() const { return static_cast<std::uint32_t>(tree.firsts.size()); }

  [[nodiscard]] std::span<const size_t> unknowns(size_t first, size_t end) const {
    return std::span(separators_.vertices).subspan(first, end - first);
  }

  [[nodiscard]] size_t columns_of(std::span<const size_t> own, size_t stages) const {
    size_t count = 0;
    for (const size_t j : own) count += space_.layout->order(j) + stages;
    return count;
  }

  void house(size_t interval, size_t first_row, size_t end_row) {
    std::fill_n(tree.homes.data() + interval * space_.rows() + first_row, end_row - first_row, next_node());
  }

  /// The Taylor values at the left end belong to an earlier cut, if there is one.
  void house_whole(std::span<const size_t> own, size_t first, size_t end) {
    for (size_t i = first; i < end; ++i) {
      for (const size_t j : own)
        house(i, i == first && i > 0 ? space_.first_stage_row(j) : space_.first_row(j),
              space_.first_row(j + 1));
    }
  }

  /// Adds the subtree of some unknowns on the intervals from `first` up to `end`.
  void cut(const Separators::Part& part, size_t first, size_t end) {
    const std::uint32_t first_node = next_node();
    const std::span<const size_t> all = unknowns(part.first, part.end);
    const std::span<const size_t> separator = unknowns(part.separator, part.end);
    const size_t intervals = end - first;
    if (intervals * columns_of(all, space_.stages) <= largest_uncut || (intervals == 1 && !part.is_cut())) {
      house_whole(all, first, end);
    } else if (intervals == 1 ||
               (part.is_cut() && intervals * columns_of(separator, space_.stages) < columns_of(all, 0))) {
      cut(separators_.parts[part.left], first, end);
      cut(separators_.parts[part.right], first, end);
      house_whole(separator, first, end);
    } else {
      const size_t middle = first + intervals / 2;
      cut(part, first, middle);
      cut(part, middle, end);
      for (const size_t j : all) house(middle, space_.first_row(j), space_.first_stage_row(j));
    }
    tree.firsts.push_back(first_node);
  }

  const Space& space_;
  Separators separators_;
};

class DissectedFactorisation final : public Factorisation {
 public:
  void begin(const JacobianShape& shape) override {
    entries_.emplace(shape);
    threads_ = shape.threads;
    matrix_.begin(Dissector(shape).tree);
  }

  void add_block(size_t block, const Pack* partials, size_t /*worker*/) override {
    entries_->emit_block(block, partials, sink());
  }

  bool finish(std::span<const ConditionTerm> conditions) override {
    entries_->emit_conditions(conditions, sink());
    return matrix_.factorise(threads_);
  }

  void solve(Piecewise& vector) override {
    std::vector<double> values(entries_->size());
    entries_->gather(vector, values);
    matrix_.solve(values);
    entries_->scatter(values, vector);
  }

 private:
  EntrySink sink() {
    return [this](size_t row, size_t column, double value) {
      if (value != 0) matrix_.add(row, column, value);
    };
  }

  std::optional<Entries> entries_;
  Multifrontal matrix_;
  size_t threads_ = 1;
};

}  // namespace

std::unique_ptr<Factorisation> make_dissected_factorisation() {
  return std::make_unique<DissectedFactorisation>();
}

}  // namespace bvpkit::detail
