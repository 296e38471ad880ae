#include "io/saved_solution.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <nlohmann/json.hpp>

#include "base/floating_point.hpp"
#include "bvpkit/error.hpp"
#include "bvpkit/files.hpp"
#include "bvpkit/solution_file.hpp"
#include "collocation/solution_data.hpp"
#include "io/unicode.hpp"

namespace bvpkit {
namespace detail {
namespace {

using Json = nlohmann::ordered_json;
constexpr const char* format_name = "bvpkit solution";
/// Version 2 adds outputs, and a solution without any is saved as version 1.
constexpr size_t newest_saved_version = 2;
constexpr int deepest_nesting = 8;

Json to_json(const Piecewise& pieces) {
  if (!pieces.is_finite()) throw InvalidInput("a solution that is not finite cannot be saved");
  std::vector<std::vector<double>> coefficients(pieces.mesh().intervals());
  for (size_t i = 0; i < coefficients.size(); ++i) {
    for (size_t r = 0; r < pieces.space().rows(); ++r) coefficients[i].push_back(pieces.at(i, r));
  }
  return {{"stages", pieces.space().stages},
          {"mesh", pieces.mesh().points()},
          {"parameters", std::vector<double>(pieces.parameters().begin(), pieces.parameters().end())},
          {"coefficients", coefficients}};
}

void require(bool holds, const char* complaint) {
  if (!holds) throw InvalidInput(complaint);
}

/// Copying a value recurses. The parser's own callback could count too, but takes quadratic time.
void require_shallow(std::string_view text) {
  int depth = 0;
  bool is_in_string = false;
  for (size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\\') {
      ++i;
    } else if (text[i] == '"') {
      is_in_string = !is_in_string;
    } else if (!is_in_string) {
      depth += text[i] == '[' || text[i] == '{' ? 1 : text[i] == ']' || text[i] == '}' ? -1 : 0;
      require(depth <= deepest_nesting, "it is nested too deeply");
    }
  }
}

size_t count_from(const Json& json, const std::string& what, size_t least, size_t most) {
  if (!json.is_number_unsigned() || json.get<size_t>() < least || json.get<size_t>() > most)
    throw InvalidInput("'" + what + "' is not a whole number within its range");
  return json.get<size_t>();
}

Piecewise pieces_from(const Json& json, const std::vector<size_t>& orders) {
  auto points = json.at("mesh").get<std::vector<double>>();
  const auto parameters = json.at("parameters").get<std::vector<double>>();
  const auto coefficients = json.at("coefficients").get<std::vector<std::vector<double>>>();
  const Space space{std::make_shared<Layout>(orders, parameters.size()),
                    count_from(json.at("stages"), "stages", 1, max_stages + extra_stages)};
  require(detail::increases(points), "its mesh does not increase");
  require(!coefficients.empty() && coefficients.size() + 1 == points.size(),
          "its mesh and its pieces differ in number");
  require(std::isfinite(points.back() - points.front()), "its mesh is too long");
  for (const auto& piece : coefficients)
    require(piece.size() == space.rows(), "a piece has the wrong number of coefficients");
  Piecewise pieces(make_mesh(std::move(points)), space);
  for (size_t i = 0; i < coefficients.size(); ++i) {
    for (size_t r = 0; r < space.rows(); ++r) pieces.at(i, r) = coefficients[i][r];
  }
  pieces.fill_padding();
  std::copy(parameters.begin(), parameters.end(), pieces.tail());
  return pieces;
}

SolutionData solution_from(const Json& json) {
  require(json.at("format") == format_name, "it is of another format");
  require(count_from(json.at("version"), "version", 1, SIZE_MAX) <= newest_saved_version,
          "it is of a later version than this release reads");
  std::vector<size_t> orders;
  require(json.at("orders").is_array() && !json.at("orders").empty(), "it has no unknowns");
  for (const Json& order : json.at("orders")) orders.push_back(count_from(order, "orders", 0, max_order));
  SolutionData data;
  data.values = pieces_from(json.at("values"), orders);
  data.unknowns = count_from(json.at("unknowns"), "unknowns", 1, orders.size());
  data.parameters = count_from(json.at("parameters"), "parameters", 0, data.values.layout().parameters());
  size_t continued = data.unknowns;
  for (const Json& output : json.value("outputs", Json::array())) {
    const bool is_function = output.contains("unknown");
    const char* const key = is_function ? "unknown" : "parameter";
    const size_t index = count_from(output.at(key), key, 0, SIZE_MAX);
    require(index < (is_function ? orders.size() : data.values.layout().parameters()), "it lacks an output");
    data.outputs.push_back({is_function, index});
    if (is_function) continued = std::max(continued, index + 1);
  }
  for (size_t side = 0; side < data.tails.size(); ++side) {
    for (const Json& degree : json.at("tails").at(side))
      data.tails[side].push_back(count_from(degree, "tails", 0, max_order));
    require(data.tails[side].empty() ||
                (data.tails[side].size() >= continued && data.tails[side].size() <= orders.size()),
            "a tail lacks an unknown");
  }
  if (json.contains("error")) {
    data.error = pieces_from(json.at("error"), orders);
    require(data.error.layout().parameters() >= data.parameters, "its error lacks a parameter");
    const std::vector<double>& own = data.error.mesh().points();
    const std::vector<double>& points = data.values.mesh().points();
    require(own.front() == points.front() && own.back() == points.back(), "its error is on another interval");
  }
  return data;
}

}  // namespace

bool looks_like_json(std::string_view bytes) {
  using namespace std::string_view_literals;
  const size_t first = bytes.find_first_not_of(" \t\r\n\0\xEF\xBB\xBF\xFF\xFE"sv);
  return first != std::string_view::npos && bytes[first] == '{';
}

Solution parse_solution(std::string_view bytes, const std::string& name) {
  const detail::DefaultArithmetic arithmetic;
  const std::string lead = name + " is not a saved solution that can be read: ";
  try {
    const bool is_utf16 = bytes.substr(0, 4).find('\0') != std::string_view::npos;
    const std::string decoded = is_utf16 ? decode_text(bytes, "it") : "";
    const std::string_view plain = is_utf16 ? decoded : bytes;
    require_shallow(plain);
    return make_solution(solution_from(Json::parse(plain)));
  } catch (const Json::exception& error) {
    const std::string_view cause = error.what();  // after a tag in square brackets
    throw InvalidInput(lead + printable(to_code_points(cause.substr(cause.find(' ') + 1, 200))));
  } catch (const InvalidInput& error) {
    throw InvalidInput(lead + error.what());
  }
}

}  // namespace detail

void save_solution(const std::filesystem::path& path, const Solution& solution) {
  const detail::SolutionData& data = detail::Access::data(solution);
  std::vector<std::size_t> orders;
  for (std::size_t j = 0; j < data.values.layout().unknowns(); ++j)
    orders.push_back(data.values.layout().order(j));
  detail::Json json{{"format", detail::format_name},
                    {"version", data.outputs.empty() ? 1 : detail::newest_saved_version},
                    {"unknowns", data.unknowns},
                    {"parameters", data.parameters},
                    {"orders", orders},
                    {"tails", data.tails},
                    {"values", detail::to_json(data.values)}};
  for (const auto& [is_function, index] : data.outputs)
    json["outputs"].push_back({{is_function ? "unknown" : "parameter", index}});
  if (!data.error.empty() && data.error.is_finite()) json["error"] = detail::to_json(data.error);
  write_atomically(path, json.dump() + "\n");
}

Solution load_solution(const std::filesystem::path& path) {
  return detail::parse_solution(detail::read_bytes(path, detail::largest_saved_solution), path.string());
}

}  // namespace bvpkit
