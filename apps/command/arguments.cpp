#include "arguments.hpp"

#include <CLI/CLI.hpp>

namespace command {
namespace {

const CLI::Validator& whole_number() {
  static const CLI::Validator validator(
      [](const std::string& word) {
        const bool is_whole =
            !word.empty() && word.size() < 13 && word.find_first_not_of("0123456789") == std::string::npos;
        return is_whole && word[0] != '0' ? "" : "'" + word + "' is not a positive whole number";
      },
      "");
  return validator;
}

template <class Target>
CLI::Option* add_count(CLI::App& app, const std::string& name, Target& target, const std::string& help) {
  return app.add_option(name, target, help)->check(whole_number())->type_name("N");
}

CLI::App& add_command(CLI::App& app, const std::string& name, const std::string& help,
                      const std::string& examples, Arguments& a) {
  CLI::App& command = *app.add_subcommand(name, help);
  command.footer("Examples:\n" + examples);
  command.add_option("FILE", a.file, "The problem file")->required()->type_name("");
  command.add_option("--set", a.settings, "Override a constant")
      ->type_name("NAME=VALUE")
      ->allow_extra_args(false);
  command.add_flag("--json", a.json, "Write one JSON object to standard output");
  return command;
}

void add_scheme_options(CLI::App& app, Arguments& a) {
  app.option_defaults()->group("Method");
  app.add_option("--nodes", a.nodes,
                 "gauss, radau, lobatto, equidistant, spline, spline:C1,C2, or nodes C1,C2,... in [0, 1]");
  app.add_option("--algebraic", a.algebraic, "The space of algebraic unknowns: discontinuous or continuous");
  app.add_option("--closing", a.closing, "What closes the continuous space: automatic, left, right or given");
  add_count(app, "--stages", a.stages, "Nodes in each interval (default: follows the tolerance)");
  app.add_option("--guess", a.guess,
                 "Start from a saved solution, or a table of the variable and the unknowns")
      ->type_name("FILE");
  app.add_option("--linear-solver", a.linear_solver, "automatic or umfpack");
  add_count(app, "--max-iterations", a.max_iterations, "Newton iterations on one mesh (default 60)");
  app.add_flag("--no-strategies", a.no_strategies,
               "Try no other start if Newton's method fails from the guess");
  add_count(app, "--threads", a.threads, "For large meshes (default 1)");
}

void add_adaptive_options(CLI::App& app, Arguments& a) {
  app.option_defaults()->group("Accuracy");
  app.add_option("--tol", a.tol, "Both tolerances (default 1e-6): |error| <= atol + rtol * |x|");
  app.add_option("--atol", a.atol, "The absolute tolerance");
  app.add_option("--rtol", a.rtol, "The relative tolerance");
  app.add_option("--tol-for", a.tol_for, "A tolerance for one unknown or derivative, as in \"y'=1e-8\"")
      ->type_name("NAME=ATOL[,RTOL]")
      ->allow_extra_args(false);
  add_count(app, "--resolution", a.resolution,
            "Check the equations at this many points at least (default 256)");
  add_scheme_options(app, a);
  add_count(app, "--intervals", a.intervals, "Equal intervals in the first mesh");
  app.add_option("--estimator", a.estimator, "defect-correction or mesh-halving");
  add_count(app, "--max-intervals", a.max_intervals, "The largest mesh (default 100000)");
  add_count(app, "--max-meshes", a.max_meshes, "Meshes in one adaptive solve (default 60)");
}

void add_outputs(CLI::App& app, Arguments& a, const std::string& subject) {
  app.option_defaults()->group("Output");
  app.add_option("--csv", a.csv, "Write " + subject + " as a table")->type_name("OUT");
  app.add_option("--plot", a.plot, "Draw " + subject)->type_name("OUT.svg");
}

void add_solve(CLI::App& app, Arguments& a) {
  CLI::App& solve =
      add_command(app, "solve", "Solve a boundary value problem to a tolerance",
                  "  bvpkit solve layer.toml --tol 1e-8 --plot layer.svg\n"
                  "  bvpkit solve layer.toml --set eps=1e-7 --at points.txt --json\n"
                  "  bvpkit solve layer.toml --nodes radau --stages 3 --intervals 40 --no-adapt",
                  a);
  add_adaptive_options(solve, a);
  solve.add_flag("--no-adapt", a.no_adapt, "Solve on the first mesh only");
  solve.add_option("--continue", a.continue_from, "Reach a constant's value in steps from an easier one")
      ->type_name("NAME=FROM");
  add_outputs(solve, a, "the solution");
  solve.add_option("--at", a.at, "Report the solution at the points in this file's first column")
      ->type_name("POINTS");
  solve.add_option("--save", a.save, "Save the solution, to evaluate it or to start from it")
      ->type_name("OUT.json");
}

void add_studies(CLI::App& app, Arguments& a) {
  add_scheme_options(add_command(app, "check", "Report orders, index and degrees of freedom without solving",
                                 "  bvpkit check pendulum.toml", a),
                     a);
  CLI::App& convergence =
      add_command(app, "convergence", "Tabulate errors, orders and constants over a series of meshes",
                  "  bvpkit convergence koch.toml --nodes equidistant --stages 3 --intervals 10,20,40,80", a);
  add_count(convergence, "--intervals", a.meshes, "The uniform meshes (default 10,20,40,80)")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->type_name("N,N,...");
  add_scheme_options(convergence, a);
}

void add_eigen(CLI::App& app, Arguments& a) {
  CLI::App& eigen = add_command(app, "eigen", "Find eigenvalues and eigenfunctions",
                                "  bvpkit eigen drum.toml --count 5 --tol 1e-9\n  bvpkit eigen drum.toml "
                                "--count 2 --shift 1000 --plot modes.svg",
                                a);
  add_count(eigen, "--count", a.count, "How many, from the smallest real part on")->required();
  eigen.add_option("--shift", a.shift, "Find those nearest to this value instead");
  add_adaptive_options(eigen, a);
  add_outputs(eigen, a, "the eigenfunctions");
  eigen.add_option("--at", a.at, "Report them at the points in this file's first column")
      ->type_name("POINTS");
}

void add_follow(CLI::App& app, Arguments& a) {
  CLI::App& follow = add_command(app, "follow", "Follow the solution as a constant varies, round folds",
                                 "  bvpkit follow bratu.toml --constant lambda --to 4 --plot diagram.svg", a);
  follow.add_option("--constant", a.constant, "The constant to vary, from its value in the file")
      ->required()
      ->type_name("NAME");
  follow.add_option("--to", a.to, "The value to head for")->required()->type_name("X");
  add_count(follow, "--max-steps", a.max_steps, "The longest path (default 200)");
  add_adaptive_options(follow, a);
  add_outputs(follow, a, "the path");
}

}  // namespace

std::optional<int> parse_arguments(int count, const char* const* words, Arguments& arguments) {
  CLI::App app(
      "Boundary value problems for ODEs, DAEs and integro-differential equations, to a true tolerance.",
      "bvpkit");
  app.set_version_flag("--version", "bvpkit " BVPKIT_VERSION);
  app.require_subcommand(1);
  app.footer(
      "Exit status: 0 converged, 1 the solver could not keep the tolerance, 2 the input is wrong.\n"
      "Example:\n  bvpkit solve layer.toml --tol 1e-8 --plot layer.svg");
  for (const auto add : {add_solve, add_eigen, add_follow, add_studies}) add(app, arguments);
  try {
    app.parse(count, words);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  arguments.subcommand = app.get_subcommands()[0]->get_name();
  return std::nullopt;
}

}  // namespace command
