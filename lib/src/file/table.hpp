#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace bvpkit::detail {

struct Table {
  /// The last line before the numbers, split like them. May be empty.
  std::vector<std::string> header;
  std::vector<std::vector<double>> rows;
};

/// Numbers in columns, as spreadsheets and programs save them: separated by commas, semicolons, tabs or
/// spaces, with decimal points or commas, after any title lines. Reads the first `columns` columns, or all
/// if that is 0. Throws `InvalidInput` with the line where a value is no number or the format is ambiguous.
Table parse_table(std::string_view bytes, const std::string& name, std::size_t columns = 0);

}  // namespace bvpkit::detail
