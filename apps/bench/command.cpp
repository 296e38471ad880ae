// What a user of the command gets: the first solve of a process, which builds tables and meets cold pages.
#include <fmt/format.h>

#include <array>
#include <string_view>

#include "sections.hpp"
#include "support/reference.hpp"
#include "timing.hpp"

namespace bench {
namespace {

std::string answer_to(const std::string& path) {
  std::array<int, 2> ends{};
  if (pipe(ends.data()) != 0) throw std::runtime_error("there is no pipe to the command");
  const pid_t child = fork();
  if (child == 0) {
    dup2(ends[1], STDOUT_FILENO);
    execl(BVPKIT_COMMAND, "bvpkit", "solve", path.c_str(), "--json",
          nullptr);  // NOLINT(cppcoreguidelines-pro-type-vararg)
    _exit(1);
  }
  close(ends[1]);
  std::string answer;
  std::array<char, 4096> part{};
  for (ssize_t count = 0; (count = read(ends[0], part.data(), part.size())) > 0;)
    answer.append(part.data(), static_cast<std::size_t>(count));
  close(ends[0]);
  int status = 1;
  if (child < 0 || waitpid(child, &status, 0) < 0 || status != 0)
    throw std::runtime_error("the command failed on " + path);
  return answer;
}

}  // namespace

void measure_command() {
  constexpr std::string_view key = "\"seconds\":";
  Figures solves;
  Figures processes;
  for (const std::string& name : support::problems_in("cash")) {
    std::string answer;
    processes.add(
        seconds_of([&] { answer = answer_to(support::data_path("problems/" + name + ".toml").string()); }));
    solves.add(std::stod(answer.substr(answer.find(key) + key.size())));
  }
  fmt::print(
      "\nThe command on cash to 1e-6, medians: the first solve takes {:.2f} ms, and the whole process {:.2f} "
      "ms\n",
      1e3 * solves.median(), 1e3 * processes.median());
}

}  // namespace bench
