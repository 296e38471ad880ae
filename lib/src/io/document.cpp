#include "io/document.hpp"

// The parser asserts things that malformed input violates, such as "[[[", and then reports the error all the
// same. With NDEBUG, Clang would take those assertions for facts.
#pragma push_macro("NDEBUG")
#undef NDEBUG
#define TOML_ASSERT(expression) static_assert(true)  // NOLINT(cppcoreguidelines-macro-usage)
#include <toml++/toml.h>
#pragma pop_macro("NDEBUG")

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "base/floating_point.hpp"
#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "bvpkit/files.hpp"
#include "io/hints.hpp"
#include "io/tidy_toml.hpp"
#include "io/tokens.hpp"
#include "io/unicode.hpp"

namespace bvpkit::detail {
namespace {

constexpr int newest_version = 2;

const std::vector<std::string>& known_keys() {
  static const std::vector<std::string> keys{
      "title",      "source",      "format",     "variable",  "interval", "unknowns",   "equations",
      "conditions", "breakpoints", "eigenvalue", "constants", "define",   "parameters", "guess",
      "exact",      "bounds",      "complex",    "tables",    "outputs"};
  return keys;
}

std::string hint_for_key(std::string_view key, const toml::node& value) {
  for (const char* option : {"tol", "tolerance", "atol", "rtol", "stages", "nodes"}) {
    if (key == option) return "; options are flags of the command, as in --tol 1e-8";
  }
  if (value.is_number() && key != "breakpoint") return "; a constant belongs under [constants]";
  std::string nearest = suggestion(key, known_keys());
  if (!nearest.empty()) return nearest;
  std::string listed;
  for (const std::string& known : known_keys()) listed += (listed.empty() ? "; the keys are " : ", ") + known;
  return listed;
}

/// TOML gives every key after a heading to that section. Some of them also serve as names, such as `source`.
bool has_strayed_into(std::string_view section, std::string_view key, const toml::node& value) {
  if (std::find(known_keys().begin(), known_keys().end(), key) == known_keys().end()) return false;
  if ((value.is_array() && section != "bounds") || key == "equations" || key == "conditions" ||
      key == "unknowns" || key == "breakpoints" || key == "title")
    return true;
  return (key == "variable" || key == "eigenvalue") && is_name(value.value_or(std::string_view()));
}

class Reader {
 public:
  Reader(const toml::table& root, const std::string& name) : root_(root), name_(name) {}

  Document read() const {
    Document document{};
    document.version = version();
    check_keys();
    document.name = name_;
    if (root_.contains("title")) document.title = string(*root_.get("title"), "title").text;
    document.variable =
        root_.contains("variable") ? string(*root_.get("variable"), "variable") : Passage{"t", name_};
    if (root_.contains("eigenvalue")) document.eigenvalue = string(*root_.get("eigenvalue"), "eigenvalue");
    document.constants = section("constants");
    for (Document::Entry& entry : section("define")) {
      if (entry.name.text.find('(') == std::string::npos) {
        document.definitions.push_back(std::move(entry));
      } else {
        document.require_version(2, entry.name, "a function with arguments");
        document.functions.push_back(function(entry));
      }
    }
    document.outputs = section("outputs");
    if (root_.contains("complex")) document.complex = list(*root_.get("complex"), "complex");
    for (const char* key : {"outputs", "complex", "tables"}) {
      if (root_.contains(key))
        document.require_version(2, passage("", root_.get(key)->source()), in_quotes(key));
    }
    for (const auto& [key, node] : items("tables")) document.tables.push_back({key, table(key, *node)});
    document.parameters = section("parameters");
    document.guess = section("guess");
    document.exact = section("exact");
    for (const auto& [key, node] : items("bounds")) document.bounds.push_back({key, pair(*node, key.text)});
    document.interval = pair(required("interval"), "interval");
    document.unknowns = list(required("unknowns"), "unknowns");
    document.equations = list(required("equations"), "equations");
    if (root_.contains("conditions")) document.conditions = list(*root_.get("conditions"), "conditions");
    if (root_.contains("breakpoints")) document.breakpoints = list(*root_.get("breakpoints"), "breakpoints");
    return document;
  }

 private:
  [[nodiscard]] Passage passage(std::string_view text, const toml::source_region& place) const {
    return {std::string(text), name_ + ":" + std::to_string(place.begin.line)};
  }

  [[nodiscard]] int version() const {
    const toml::node* const format = root_.get("format");
    if (format == nullptr) return newest_version;
    for (int known = 1; known <= newest_version; ++known) {
      if (expression(*format, "format").text == std::to_string(known)) return known;
    }
    passage("", format->source())
        .reject("this release reads only formats 1 to " + std::to_string(newest_version));
  }

  void check_keys() const {
    for (const auto& [key, node] : root_) {
      if (std::find(known_keys().begin(), known_keys().end(), key.str()) != known_keys().end()) continue;
      passage("", key.source()).reject("unknown key " + in_quotes(key.str()) + hint_for_key(key.str(), node));
    }
  }

  [[nodiscard]] const toml::node& required(std::string_view key) const {
    if (!root_.contains(key)) throw InvalidInput(name_ + ": the key " + in_quotes(key) + " is missing");
    return *root_.get(key);
  }

  [[nodiscard]] Passage string(const toml::node& node, std::string_view key) const {
    if (!node.is_string()) passage("", node.source()).reject(in_quotes(key) + " must be text in quotes");
    return passage(node.as_string()->get(), node.source());
  }

  [[nodiscard]] Passage expression(const toml::node& node, std::string_view key) const {
    if (node.is_string()) return string(node, key);
    const double value =
        node.is_integer() ? static_cast<double>(node.as_integer()->get()) : node.value_or(std::nan(""));
    if (std::isnan(value)) {
      passage("", node.source()).reject(in_quotes(key) + " takes numbers, or expressions in quotes");
    }
    return passage(text(value, 17), node.source());
  }

  /// A single item counts as a list of one.
  [[nodiscard]] std::vector<Passage> list(const toml::node& node, std::string_view key) const {
    if (!node.is_array()) return {expression(node, key)};
    std::vector<Passage> passages;
    for (const toml::node& item : *node.as_array()) passages.push_back(expression(item, key));
    return passages;
  }

  [[nodiscard]] std::array<Passage, 2> pair(const toml::node& node, std::string_view key) const {
    const std::vector<Passage> ends = list(node, key);
    if (ends.size() != 2) {
      passage("", node.source()).reject(in_quotes(key) + " must have two ends, as in [0, 1.5]");
    }
    return {ends[0], ends[1]};
  }

  [[nodiscard]] std::vector<std::pair<Passage, const toml::node*>> items(std::string_view section) const {
    std::vector<std::pair<Passage, const toml::node*>> found;
    const toml::node* const table = root_.get(section);
    if (table == nullptr) return found;
    if (!table->is_table())
      passage("", table->source()).reject("expected a section [" + std::string(section) + "]");
    for (const auto& [key, node] : *table->as_table()) {
      found.emplace_back(passage(key.str(), key.source()), &node);
      if (has_strayed_into(section, key.str(), node)) {
        found.back().first.reject(in_quotes(key.str()) + " must stand before the first section, not under [" +
                                  std::string(section) + "]");
      }
    }
    std::sort(found.begin(), found.end(), [](const auto& a, const auto& b) {
      return a.second->source().begin < b.second->source().begin;
    });
    return found;
  }

  [[nodiscard]] std::vector<Document::Entry> section(std::string_view section) const {
    std::vector<Document::Entry> entries;
    for (const auto& [key, node] : items(section)) entries.push_back({key, expression(*node, key.text)});
    return entries;
  }

  static Document::Function function(const Document::Entry& entry) {
    const std::vector<Token> tokens = tokenise(entry.name);
    Document::Function result{{tokens[0].text, entry.name.origin}, entry.value, {}};
    size_t index = 1;
    for (; tokens[index].is(index == 1 ? "(" : ",") && tokens[index + 1].kind == Token::Kind::name;
         index += 2) {
      const std::string argument = spelt_out(tokens[index + 1].text);
      if (std::count(result.arguments.begin(), result.arguments.end(), argument) > 0)
        entry.name.reject("this argument is named twice", tokens[index + 1].column);
      result.arguments.push_back(argument);
    }
    if (result.arguments.empty() || !tokens[index].is(")") || index + 2 != tokens.size())
      entry.name.reject("expected a name and its arguments, as in \"rate(a, b)\"", tokens[index].column);
    return result;
  }

  [[nodiscard]] Interpolation interpolation(const toml::node* node) const {
    if (node == nullptr) return Interpolation::linear;
    const Passage word = string(*node, "interpolation");
    if (word.text == "linear") return Interpolation::linear;
    if (word.text == "cubic") return Interpolation::cubic;
    if (word.text == "monotone") return Interpolation::monotone;
    word.reject("the interpolation is linear, cubic or monotone, not " + in_quotes(word.text));
  }

  [[nodiscard]] std::vector<double> column(const toml::node& node, std::string_view key) const {
    std::vector<double> values;
    for (const Passage& item : list(node, key)) {
      const std::optional<double> value = to_number(item.text);
      if (!value) item.reject("a table holds numbers, not " + in_quotes(item.text));
      values.push_back(*value);
    }
    return values;
  }

  [[nodiscard]] Table table(const Passage& name, const toml::node& node) const {
    const toml::table nothing;
    const toml::table& keys = node.is_table() ? *node.as_table() : nothing;
    for (const auto& [key, value] : keys) {
      if (key != "file" && key != "interpolation" && key != "x" && key != "y")
        name.reject("unknown key " + in_quotes(key.str()) +
                    " of a table; the keys are file, x, y and interpolation");
    }
    const toml::node* const file = node.is_table() ? keys.get("file") : &node;
    if (file != nullptr ? !file->is_string() || keys.contains("x") || keys.contains("y")
                        : !keys.contains("x") || !keys.contains("y"))
      name.reject(
          "a table is a file, as in k = \"k.csv\", or two lists, as in k = { x = [0, 1], y = [2, 3] }");
    const Interpolation kind = interpolation(keys.get("interpolation"));
    const std::vector<double> x = file == nullptr ? column(*keys.get("x"), "x") : std::vector<double>();
    const std::vector<double> y = file == nullptr ? column(*keys.get("y"), "y") : std::vector<double>();
    try {
      if (file == nullptr) return {x, y, kind, name.text};
      const std::filesystem::path path =
          std::filesystem::path(name_).parent_path() / file->as_string()->get();
      std::error_code ignored;
      // A problem file must not make its reader wait for a pipe or a terminal.
      if (std::filesystem::is_other(path, ignored))
        throw InvalidInput(in_quotes(path.string()) + " is not a plain file");
      return load_table(path, kind, name.text);
    } catch (const InvalidInput& error) {
      name.reject(error.what());
    }
  }

  const toml::table& root_;
  const std::string& name_;
};

std::string hint_for_toml(std::string_view cause) {
  const auto mentions = [&](std::string_view words) { return cause.find(words) != std::string_view::npos; };
  if (mentions("redefine") || mentions("depth")) return "";
  if (mentions("expected '='"))
    return "; write a plain name and then '=', as in f = \"sin(t)\", or put a name with arguments in quotes";
  if (mentions("expected comma")) return "; items go in double quotes, with commas between them";
  return "; names and expressions go in double quotes, lists in [ ], decimals take a point, and comments '#'";
}

std::string line_of(std::string_view text, std::size_t number) {
  for (; number > 1; --number) text.remove_prefix(std::min(text.find('\n'), text.size() - 1) + 1);
  return std::string(text.substr(0, text.find('\n')));
}

}  // namespace

void Document::require_version(int least, const Passage& place, const std::string& feature) const {
  if (version >= least) return;
  place.reject(feature + " needs format " + std::to_string(least) +
               ", but the file says format = " + std::to_string(version));
}

Document read_document(std::string_view bytes, const std::string& name) {
  const DefaultArithmetic arithmetic;
  const std::string text = tidy_toml(decode_text(bytes, name), name);
  try {
    return Reader(toml::parse(text), name).read();
  } catch (const toml::parse_error& error) {
    const toml::source_position place = error.source().begin;
    const Passage line{line_of(text, place.line), name + ":" + std::to_string(place.line)};
    const std::string cause = printable(to_code_points(error.description()));
    line.reject("not valid TOML: " + cause + hint_for_toml(cause), place.column - 1);
  }
}

}  // namespace bvpkit::detail
