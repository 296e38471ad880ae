#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <new>

#include "job.hpp"
#include "plot.hpp"
#include "sweep.hpp"

namespace {

constexpr int wrong_input = 2;

int run(const command::Arguments& arguments) {
  const command::Job job(arguments);
  if (arguments.subcommand == "check") return command::run_check(job);
  if (arguments.subcommand == "convergence") return command::run_convergence(job);
  if (arguments.subcommand == "eigen") return command::run_eigen(job);
  if (arguments.subcommand == "follow") return command::run_follow(job);
  if (arguments.subcommand == "solutions") return command::run_solutions(job);
  if (arguments.subcommand == "sweep") return command::run_sweep(job);
  command::check_axes(job);
  return command::run_solve(job);
}

int complain(const char* message) {
  static_cast<void>(std::fprintf(stderr, "bvpkit: %s\n", message));
  return wrong_input;
}

}  // namespace

int main(int count, char** words) {
#ifdef SIGXFSZ
  // A write beyond the quota fails, and its draft is removed.
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
#endif
  int status = 0;
  bool is_timed = false;
  try {
    command::Arguments arguments;
    if (command::parse_arguments(count, words, arguments)) status = run(arguments);
    is_timed = arguments.time_limit.has_value();
  } catch (const std::bad_alloc&) {
    return complain("out of memory; use fewer intervals, stages or unknowns");
  } catch (const std::exception& error) {
    if (std::ferror(stdout) == 0) return complain(error.what());
  }
  if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0)
    status = complain("cannot write to standard output");
  // An orderly exit would wait for a factorisation that the time limit has left behind.
  if (is_timed) std::_Exit(status);
  return status;
}
