#include "values.hpp"

#include <fmt/format.h>

#include <cmath>
#include <filesystem>

#include "bvpkit/error.hpp"
#include "bvpkit/files.hpp"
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

/// What stands before the i of an imaginary part, where a sign alone means one.
std::optional<double> imaginary_factor(std::string_view text) {
  std::string factor(without_margin(text));
  if (factor.ends_with('*')) factor.pop_back();
  const std::optional<double> value = to_number(factor);
  return value || factor.find_first_of(".0123456789") != std::string::npos ? value : to_number(factor + "1");
}

}  // namespace

double read_number(std::string_view text, std::string_view flag) {
  if (const std::optional<double> value = to_number(text)) return *value;
  reject_value(text, flag, "a number such as 0.001, 1e-3 or 1/3");
}

std::vector<double> read_numbers(std::string_view text, std::string_view flag) {
  return read_list(text, flag, read_number);
}

std::complex<double> read_complex(std::string_view text, std::string_view flag) {
  if (const std::optional<double> real = to_number(text)) return *real;
  std::string_view parts = without_margin(text);
  if (parts.ends_with('i') || parts.ends_with('j')) {
    parts.remove_suffix(1);
    if (const auto imaginary = imaginary_factor(parts)) return {0, *imaginary};
    for (std::size_t place = 1; place < parts.size(); ++place) {
      for (const std::string_view sign : {"+", "-", "\u2212"}) {
        if (!parts.substr(place).starts_with(sign)) continue;
        const std::optional<double> real = to_number(parts.substr(0, place));
        const std::optional<double> size = imaginary_factor(parts.substr(place + sign.size()));
        if (real && size) return {*real, sign == "+" ? *size : -*size};
      }
    }
  }
  reject_value(text, flag, "a number such as 10, 1e-3 or 0.2+0.1i");
}

std::vector<double> read_points(const std::string& text, const Shape& shape) {
  std::error_code error;
  if (std::filesystem::exists(text, error) || !to_number(text.substr(0, text.find(','))))
    return load_points(text, shape);
  std::vector<double> points = read_numbers(text, "--at");
  for (const double point : points) {
    if (point < shape.interval.left || point > shape.interval.right) {
      throw InvalidInput(fmt::format("--at: the point {} is outside the interval [{}, {}]", point,
                                     shape.interval.left, shape.interval.right));
    }
  }
  return points;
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
