#pragma once

/// \file
/// Needs the target bvpkit::files.

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "bvpkit/guess.hpp"
#include "bvpkit/problem.hpp"

namespace bvpkit {

/// A problem written in TOML. It is immutable and cheap to copy. A mistake in it throws `InvalidInput`, with
/// the line and the place.
class ProblemFile {
 public:
  /// Its tables are looked for beside it.
  static ProblemFile read(const std::filesystem::path& path);
  /// `name` stands for the file in messages, and its tables are looked for beside it.
  static ProblemFile parse(std::string_view text, const std::string& name = "problem");

  /// The same file with another value for one of its constants.
  [[nodiscard]] ProblemFile with(std::string_view constant, double value) const;
  /// The same with an expression, such as "pi/2".
  [[nodiscard]] ProblemFile with(std::string_view constant, std::string_view expression) const;
  /// Several constants and their expressions at once, so that only the outcome has to be a valid problem. Of
  /// two for one constant the later holds.
  [[nodiscard]] ProblemFile with(const std::vector<std::pair<std::string, std::string>>& settings) const;
  /// The value of a constant. Throws `InvalidInput` if the file has none of that name, or if it is complex.
  [[nodiscard]] double constant(std::string_view name) const;

  /// What `derivative` returns.
  struct Derivative {
    std::size_t unknown = 0;     ///< its index
    std::size_t derivative = 0;  ///< the number of primes
  };
  /// What a text such as "y" or "y''" names, in any spelling that the file could use. For a complex unknown
  /// it is the real part.
  [[nodiscard]] Derivative derivative(std::string_view text) const;

  /// Something that the file names, and where a solution has it.
  struct Quantity {
    /// As the file declares it.
    std::string name{};
    /// Among the solution's unknowns, parameters or outputs. The next one is the imaginary part, if any.
    std::size_t index = 0;
    /// Whether it has an imaginary part.
    bool is_complex = false;
    /// Whether it depends on the variable.
    bool is_function = false;
  };
  /// The declared unknowns, in the file's order.
  [[nodiscard]] std::vector<Quantity> unknowns() const;
  /// The parameters. An eigenvalue is the last.
  [[nodiscard]] std::vector<Quantity> parameters() const;
  /// Those under `[outputs]`.
  [[nodiscard]] std::vector<Quantity> outputs() const;

  /// Where a solution may lie: the interval, with infinity for an end that is unknown.
  [[nodiscard]] Interval domain() const;

  /// Primed brackets are its auxiliary unknowns. An eigenvalue is its last parameter.
  [[nodiscard]] Problem problem() const;
  /// The problem with a constant as its last parameter, as `follow` takes it.
  [[nodiscard]] Problem problem_in(std::string_view constant) const;
  /// The `[guess]` section, for `Options::guess`. The problem does not carry it.
  [[nodiscard]] Guess guess() const;

  /// Empty if the file has none.
  [[nodiscard]] const std::string& title() const;
  /// One for each of a solution's parameters, so two for a complex one. An eigenvalue is the last.
  [[nodiscard]] std::vector<std::string> parameter_names() const;
  /// Whether the file is for `eigen`.
  [[nodiscard]] bool has_eigenvalue() const;

  /// The `[exact]` section, with NaN for what it leaves out. The function is empty if it has no unknown.
  [[nodiscard]] Guess::Function exact() const;
  /// The parameters under `[exact]`, with NaN for those that it leaves out.
  [[nodiscard]] std::vector<double> exact_parameters() const;

 private:
  struct Contents;
  explicit ProblemFile(std::shared_ptr<const Contents> contents) : contents_(std::move(contents)) {}

  std::shared_ptr<const Contents> contents_;
};

}  // namespace bvpkit
