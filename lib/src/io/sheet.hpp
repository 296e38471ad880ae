#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace bvpkit::detail {

/// Numbers in columns, as spreadsheets and programs save them: separated by commas, semicolons, tabs or
/// spaces, with decimal points or commas, after any title lines. Only the columns that are asked for have to
/// be numbers. Whatever is no number or is ambiguous throws `InvalidInput` with its line.
class Sheet {
 public:
  /// With several, a row such as `0,5` is not ambiguous.
  enum class Columns { any, several };

  /// `expected` are the names, spelt out, by which a header can be told from titles and units.
  Sheet(std::string_view bytes, std::string name, std::span<const std::string> expected = {},
        Columns columns = Columns::any);
  Sheet(const Sheet&) = delete;
  Sheet& operator=(const Sheet&) = delete;

  /// For each column, spelt out and without a unit in brackets. Empty unless one is an expected name.
  [[nodiscard]] const std::vector<std::string>& header() const { return header_; }
  [[nodiscard]] std::size_t columns() const { return columns_; }
  [[nodiscard]] bool has_numbers_in(std::size_t column) const;
  [[nodiscard]] std::vector<double> numbers_in(std::size_t column) const;

  /// "file:line"
  [[nodiscard]] std::string origin(std::size_t row) const;

 private:
  struct Row {
    std::size_t line, first_cell, cells;
  };

  void add_row(std::size_t line, std::span<const std::string_view> cells);
  void refuse_split_numbers(char separator) const;
  [[nodiscard]] std::string_view cell(std::size_t row, std::size_t column) const;
  [[noreturn]] void reject(std::size_t row, const std::string& complaint) const;

  std::string name_, text_;
  std::vector<std::string> header_;
  std::vector<std::string_view> cells_;
  std::vector<Row> rows_;
  std::size_t columns_ = 0;
  /// Whether some number has that mark where it cannot group thousands.
  bool has_decimal_comma_ = false, has_decimal_point_ = false;
};

}  // namespace bvpkit::detail
