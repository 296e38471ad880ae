// Every reader must accept its input or throw InvalidInput.
#include <cstdint>
#include <string>

#include "bvpkit/error.hpp"
#include "bvpkit/problem_file.hpp"
#include "file/saved_solution.hpp"
#include "file/table.hpp"

namespace {

template <class Read>
void attempt(Read read) {
  try {
    read();
  } catch (const bvpkit::InvalidInput&) {
    return;
  }
}

void use(const bvpkit::ProblemFile& file) {
  static_cast<void>(file.problem());
  if (const auto exact = file.exact()) exact(0.5);
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const bvpkit::ProblemFile host = bvpkit::ProblemFile::parse(
      "interval = [0, 1]\nunknowns = 'y'\nequations = \"y'' = c\"\nconditions = ['y(0) = c', 'y(1) = "
      "0']\n[constants]\nc = 1\n[define]\nu = 't*y'");
  const std::string text(reinterpret_cast<const char*>(data), size);
  attempt([&] { use(bvpkit::ProblemFile::parse(text)); });
  attempt([&] { use(host.with("c", text)); });
  attempt([&] { bvpkit::detail::parse_table(text, "table"); });
  attempt([&] {
    const bvpkit::Solution solution = bvpkit::detail::parse_solution(text, "saved");
    static_cast<void>(solution.error(solution.mesh().back(), 1));
    solution(solution.mesh().front());
  });
  return 0;
}
