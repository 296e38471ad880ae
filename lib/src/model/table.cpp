#include "bvpkit/table.hpp"

#include <atomic>
#include <cmath>

#include "base/floating_point.hpp"
#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "model/table_data.hpp"

namespace bvpkit {
namespace detail {
namespace {

/// An argument is the result of a few dozen operations at most.
constexpr double argument_roundings = 64;

std::atomic<size_t> living_tables = 0;
thread_local size_t continuing_scopes = 0;
thread_local const TableWatch::Listener* table_listener = nullptr;

std::string table_title(const std::string& name) {
  return name.empty() ? "a table" : "the table '" + name + "'";
}

/// With enough digits to tell it from another number.
std::string text_unlike(double value, double other) {
  int digits = 6;
  while (digits < 17 && value != other && text(value, digits) == text(other, digits)) ++digits;
  return text(value, digits);
}

Number call_table(const TableData& table, size_t derivative, Parity parity, const Number& argument) {
  const auto make = [&] {
    return std::make_shared<TableFunction>(table.shared_from_this(), derivative, parity);
  };
  return call_known(table.functions.get({derivative, parity}, make), argument);
}

/// A derivative that jumps is a switching law.
Number table_derivative(const TableData& table, size_t derivative, const Number& argument) {
  if (derivative <= table.interpolant.smoothness() || table.interpolant.rows().size() == 2)
    return call_table(table, derivative, Parity::both, argument);
  return select(call_known(table.distance, argument) < 0,
                call_table(table, derivative, Parity::odd, argument),
                call_table(table, derivative, Parity::even, argument));
}

Interpolant checked_interpolant(std::vector<double> x, std::vector<double> y, Interpolation interpolation,
                                const std::string& name) {
  const std::string title = table_title(name);
  const auto reject = [&](size_t row, const std::string& complaint) {
    throw InvalidInput("row " + std::to_string(row + 1) + " of " + title + ": " + complaint);
  };
  if (x.size() != y.size())
    throw InvalidInput(title + " has " + counted(x.size(), "argument") + " but " +
                       counted(y.size(), "value"));
  if (x.size() < 2) throw InvalidInput(title + " needs at least 2 rows, but has " + std::to_string(x.size()));
  for (size_t r = 0; r < x.size(); ++r) {
    if (!std::isfinite(x[r]) || !std::isfinite(y[r]))
      reject(r, text(std::isfinite(x[r]) ? y[r] : x[r]) + " is not a finite number");
    if (r > 0 && !(x[r] > x[r - 1])) {
      reject(r, "the arguments must be increasing, but " + text_unlike(x[r], x[r - 1]) + " follows " +
                    text_unlike(x[r - 1], x[r]));
    }
  }
  Interpolant interpolant(std::move(x), std::move(y), interpolation);
  if (const size_t row = interpolant.first_overflow(); row < interpolant.rows().size())
    reject(row, "the interpolation overflows after this row; rescale the table");
  return interpolant;
}

void require_derivative(const TableData& table, size_t derivative) {
  const size_t highest = table.interpolant.smoothness() + 1;
  if (derivative <= highest) return;
  throw InvalidInput(table_title(table.name) + " has no derivative of order " + std::to_string(derivative) +
                     ": with its interpolation, that of order " + std::to_string(highest) + " jumps");
}

}  // namespace

TableData::TableData(Interpolant pieces, std::string given_name)
    : interpolant(std::move(pieces)),
      name(std::move(given_name)),
      distance(std::make_shared<KnotDistance>(std::make_shared<Knots>(
          std::vector(interpolant.rows().begin() + 1, interpolant.rows().end() - 1)))) {
  ++living_tables;
}

TableData::~TableData() { --living_tables; }

bool any_table_exists() { return living_tables > 0; }

double TableData::slack() const { return argument_roundings * epsilon * range().magnitude(); }

std::string TableData::describe_miss(double argument) const {
  const auto [low, high] = range();
  return table_title(name) + " at " + text_unlike(argument, argument < low ? low : high) +
         ", but it runs from " + text_unlike(low, argument) + " to " + text_unlike(high, argument);
}

size_t TableFunction::piece_of(double argument) const {
  const Knots& knots = table_->distance->knots();
  return static_cast<size_t>(parity_ == Parity::both ? knots.piece_of(argument)
                                                     : knots.nearest_piece(argument, parity_ == Parity::odd));
}

double TableFunction::at(double argument) const {
  return table_->interpolant.at(piece_of(argument), argument, derivative_);
}

Number TableFunction::slope(const Number& argument) const {
  return parity_ == Parity::both ? table_derivative(*table_, derivative_ + 1, argument)
                                 : call_table(*table_, derivative_ + 1, parity_, argument);
}

KnownFunction::Ranges TableFunction::over(const Range& arguments) const {
  const size_t first = piece_of(arguments.low);
  const size_t last = piece_of(arguments.high);
  if (first > last || (first < last && parity_ != Parity::both)) return {all_numbers, all_numbers};
  const Interpolant& pieces = table_->interpolant;
  const bool jumps = derivative_ > 1 && pieces.changes_to_continuation(arguments);
  return {pieces.over(first, last, arguments, derivative_),
          jumps ? all_numbers : pieces.over(first, last, arguments, derivative_ + 1)};
}

std::vector<SharpArgument> TableFunction::sharp_arguments(const Number& argument) const {
  if (parity_ != Parity::both || table_->interpolant.rows().size() == 2) return {};
  return {{SharpArgument::Kind::switches, call_known(table_->distance, argument)}};
}

ContinuedTables::ContinuedTables() { ++continuing_scopes; }
ContinuedTables::~ContinuedTables() { --continuing_scopes; }

TableWatch::TableWatch(Listener listener)
    : listener_(std::move(listener)), earlier_(std::exchange(table_listener, &listener_)) {}
TableWatch::~TableWatch() { table_listener = earlier_; }

}  // namespace detail

using namespace detail;

Table::Table(std::vector<double> x, std::vector<double> y, Interpolation interpolation, std::string name) {
  const ArithmeticWithoutTraps arithmetic;
  Interpolant interpolant = checked_interpolant(std::move(x), std::move(y), interpolation, name);
  data_ = std::make_shared<TableData>(std::move(interpolant), std::move(name));
}

double Table::operator()(double argument, size_t derivative) const {
  require_derivative(*data_, derivative);
  if (table_listener != nullptr) (*table_listener)(*data_, argument);
  const auto [low, high] = data_->range();
  if (continuing_scopes == 0 && std::max(low - argument, argument - high) > data_->slack())
    throw InvalidInput("a value is needed of " + data_->describe_miss(argument));
  const auto piece = static_cast<size_t>(data_->distance->knots().piece_of(argument));
  return data_->interpolant.at(piece, argument, derivative);
}

Number Table::operator()(const Number& argument, size_t derivative) const {
  if (Graph::is_constant(argument)) return (*this)(argument.value(), derivative);
  require_derivative(*data_, derivative);
  return table_derivative(*data_, derivative, argument);
}

Interval Table::range() const { return {data_->range().low, data_->range().high}; }

}  // namespace bvpkit
