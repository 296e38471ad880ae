#include "bvpkit/problem_file.hpp"

#include <algorithm>
#include <cmath>

#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "io/names.hpp"
#include "io/text_file.hpp"
#include "io/tokens.hpp"
#include "io/translate.hpp"
#include "model/access.hpp"

namespace bvpkit {
namespace {

constexpr std::size_t largest_file = 4 * detail::megabyte;

std::size_t constant_index(const detail::Document& document, std::string_view name) {
  using Kind = detail::Names::Kind;
  detail::Graph graph;
  return detail::Names(document, graph, {})
      .require({std::string(name), document.name}, Kind::constant, "one of its constants")
      .index;
}

}  // namespace

struct ProblemFile::Contents {
  explicit Contents(detail::Document source)
      : document(std::move(source)), translation(detail::translate(document)) {}

  detail::Document document;
  detail::Translation translation;
};

ProblemFile ProblemFile::read(const std::filesystem::path& path) {
  return parse(detail::read_bytes(path, largest_file), path.string());
}

ProblemFile ProblemFile::parse(std::string_view text, const std::string& name) {
  detail::require_size(text.size(), largest_file, name);
  return ProblemFile(std::make_shared<const Contents>(detail::read_document(text, name)));
}

ProblemFile ProblemFile::with(std::string_view constant, double value) const {
  return with(constant, detail::text(value, 17));
}

ProblemFile ProblemFile::with(std::string_view constant, std::string_view expression) const {
  return with({std::pair(std::string(constant), std::string(expression))});
}

ProblemFile ProblemFile::with(const std::vector<std::pair<std::string, std::string>>& settings) const {
  detail::Document document = contents_->document;
  for (const auto& [name, expression] : settings) {
    document.constants[constant_index(document, name)].value = {expression,
                                                                "the value set for " + in_quotes(name)};
  }
  return ProblemFile(std::make_shared<const Contents>(std::move(document)));
}

double ProblemFile::constant(std::string_view name) const {
  const double value = contents_->translation.constants[constant_index(contents_->document, name)];
  if (std::isnan(value))
    throw InvalidInput("the constant " + in_quotes(name) + " is complex, where a real value is needed");
  return value;
}

ProblemFile::Derivative ProblemFile::derivative(std::string_view text) const {
  const detail::Passage passage{std::string(text), contents_->document.name};
  const std::vector<detail::Token> tokens = detail::tokenise(passage);
  const std::vector<std::string>& names = contents_->translation.shape.names;
  std::string name = detail::spelt_out(tokens[0].text);
  for (const Quantity& unknown : unknowns()) {
    if (unknown.is_complex && detail::spelt_out(unknown.name) == name) name.insert(0, "re(").append(")");
  }
  const auto unknown = std::find_if(names.begin(), names.end(),
                                    [&](const std::string& own) { return detail::spelt_out(own) == name; });
  const auto is_prime = [](const detail::Token& token) { return token.is("'"); };
  if (unknown == names.end() || !std::all_of(tokens.begin() + 1, tokens.end() - 1, is_prime))
    passage.reject(in_quotes(text) + " is not an unknown or its derivative" + suggestion(name, names));
  return {static_cast<std::size_t>(unknown - names.begin()), tokens.size() - 2};
}

Problem ProblemFile::problem() const {
  return detail::Access::make_problem(contents_->translation.shape, contents_->translation.form);
}

Problem ProblemFile::problem_in(std::string_view constant) const {
  const detail::Document& document = contents_->document;
  const std::size_t index = constant_index(document, constant);
  detail::Translation freed =
      detail::translate(document, document.constants[index].name.text, this->constant(constant));
  return detail::Access::make_problem(std::move(freed.shape), std::move(freed.form));
}

Guess ProblemFile::guess() const { return contents_->translation.guess; }
const std::string& ProblemFile::title() const { return contents_->document.title; }
bool ProblemFile::has_eigenvalue() const { return contents_->document.eigenvalue.has_value(); }
Guess::Function ProblemFile::exact() const { return contents_->translation.exact; }
std::vector<double> ProblemFile::exact_parameters() const { return contents_->translation.exact_parameters; }

std::vector<ProblemFile::Quantity> ProblemFile::unknowns() const { return contents_->translation.unknowns; }
std::vector<ProblemFile::Quantity> ProblemFile::parameters() const {
  return contents_->translation.parameters;
}
std::vector<ProblemFile::Quantity> ProblemFile::outputs() const { return contents_->translation.outputs; }
Interval ProblemFile::domain() const { return contents_->translation.domain; }

std::vector<std::string> ProblemFile::parameter_names() const {
  std::vector<std::string> names = contents_->translation.shape.parameter_names;
  if (has_eigenvalue()) names.push_back(contents_->document.eigenvalue->text);
  return names;
}

}  // namespace bvpkit
