#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "bvpkit/table.hpp"
#include "io/passage.hpp"

namespace bvpkit::detail {

/// The entries of a problem file, with their expressions still as text.
struct Document {
  struct Entry {
    Passage name, value;
  };
  struct Range {
    Passage name;
    std::array<Passage, 2> ends;
  };
  struct Function {
    Passage name, body;
    std::vector<std::string> arguments;
  };
  struct Data {
    Passage name;
    Table table;
  };

  std::string name, title;
  Passage variable;
  std::optional<Passage> eigenvalue;
  std::array<Passage, 2> interval;
  std::vector<Passage> unknowns, equations, conditions, breakpoints, complex;
  /// In the order of the file.
  std::vector<Entry> constants, definitions, parameters, guess, exact, outputs;
  std::vector<Function> functions;
  std::vector<Data> tables;
  std::vector<Range> bounds;
  /// The format that the file states, or else the newest.
  int version = 1;

  /// A file that states a format must be readable by every release that knows that format.
  void require_version(int least, const Passage& place, const std::string& feature) const;
};

/// Throws `InvalidInput` for bad TOML, and for a key that is missing, unknown or of the wrong type. Tables
/// are read from beside the file that `name` names.
Document read_document(std::string_view bytes, const std::string& name);

}  // namespace bvpkit::detail
