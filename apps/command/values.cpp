#include "values.hpp"

#include <fmt/format.h>

#include <cmath>

#include "bvpkit/error.hpp"
#include "bvpkit/text.hpp"

namespace command {
namespace {

using namespace bvpkit;

[[noreturn]] void reject_value(std::string_view text, std::string_view flag, const char* wanted) {
  throw InvalidInput(fmt::format("{} takes {}, not {}", flag, wanted, in_quotes(text)));
}

template <class Value>
std::vector<Value> read_list(std::string_view text, std::string_view flag,
                             Value (*read)(std::string_view, std::string_view)) {
  std::vector<Value> values;
  for (std::size_t start = 0; start <= text.size();) {
    const std::string_view item = text.substr(start, text.find(',', start) - start);
    values.push_back(read(item, flag));
    start += item.size() + 1;
  }
  return values;
}

std::string_view without_margin(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t");
  return first == std::string_view::npos ? "" : text.substr(first, text.find_last_not_of(" \t") + 1 - first);
}

}  // namespace

double read_number(std::string_view text, std::string_view flag) {
  if (const std::optional<double> value = to_number(text)) return *value;
  reject_value(text, flag, "a number such as 0.001, 1e-3 or 1/3");
}

std::vector<double> read_numbers(std::string_view text, std::string_view flag) {
  return read_list(text, flag, read_number);
}

std::size_t read_count(std::string_view text, std::string_view flag) {
  constexpr double largest = 1e15;
  const double value = to_number(text).value_or(0);
  const bool may_mean_thousands = value < 1000 && text.ends_with(".000");
  if (value < 1 || value > largest || value != std::floor(value) || may_mean_thousands)
    reject_value(text, flag, "a positive whole number");
  return static_cast<std::size_t>(value);
}

std::vector<std::size_t> read_counts(std::string_view text, std::string_view flag) {
  return read_list(text, flag, read_count);
}

std::pair<std::string, std::string> split_setting(std::string_view setting, std::string_view flag) {
  const std::size_t sign = setting.find('=');
  if (sign == std::string_view::npos) reject_value(setting, flag, "NAME=VALUE");
  return {std::string(without_margin(setting.substr(0, sign))), std::string(setting.substr(sign + 1))};
}

}  // namespace command
