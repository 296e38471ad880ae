// Every reader must accept its input or throw InvalidInput.
#include <cstdint>
#include <string>

#include "bvpkit/error.hpp"
#include "bvpkit/problem_file.hpp"
#include "io/saved_solution.hpp"
#include "io/table_input.hpp"
#include "solve/restatement.hpp"

namespace {

using namespace bvpkit;

template <class Read>
void attempt(Read read) {
  try {
    read();
  } catch (const InvalidInput&) {
    return;
  }
}

void use(const ProblemFile& file) {
  static_cast<void>(detail::Restatement(file.problem()));
  if (const auto exact = file.exact()) exact(0.5);
  static_cast<void>(file.problem_in("c"));
}

void use(const Solution& solution) {
  const std::vector<double> mesh = solution.mesh();
  static_cast<void>(solution.parameter_errors());
  for (const double t :
       {mesh.front(), mesh[0] / 2 + mesh[1] / 2, mesh.back(), mesh.back() + 1, mesh.front() - 1}) {
    attempt([&] { return solution(t, 1)[0] + solution.error(t)[0]; });
    attempt([&] { return solution.outputs(t); });
  }
}

/// Mutations seldom keep a file valid, so the input also goes into each place of one that is.
ProblemFile hosting(const std::string& definition, const std::string& term, const std::string& condition,
                    const std::string& output = "y") {
  return ProblemFile::parse(
      "interval = [0, 1]\nunknowns = ['y', 'z']\nequations = [\"y'' = c*u + " + term +
      "\", \"z' = y\"]\nconditions = ['y(0) = c', 'z(0) = 0', \"y(1) = " + condition +
      "\"]\n[constants]\nc = 1\n[define]\nf = 'sin(t)'\nu = \"" + definition +
      "\"\n'g(a, b)' = 'a*b'\n[tables]\nk = { x = [0, 1], y = [2, 3] }\n[outputs]\no = \"" + output +
      "\"\n[exact]\ny = 'f'\nz = 't'");
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const ProblemFile host = hosting("t*y", "0", "0");
  static const Shape shape = host.problem().shape();
  const std::string text(reinterpret_cast<const char*>(data), size);
  if (detail::looks_like_json(text)) {
    attempt([&] { use(detail::parse_solution(text, "saved")); });
  } else if (text.find('\n') == std::string::npos) {
    attempt([&] { use(host.with("c", text)); });
    attempt([&] { use(hosting(text, "u'", "0")); });
    attempt([&] { use(hosting("t*y", text, "0")); });
    attempt([&] { use(hosting("t*y", "u'", text)); });
    attempt([&] { use(hosting("t*y", "0", "0", text)); });
  } else {
    attempt([&] { use(ProblemFile::parse(text)); });
    attempt([&] { detail::parse_points(text, "points", shape); });
    attempt([&] { detail::parse_guess_table(text, "guess", shape); });
  }
  return 0;
}
