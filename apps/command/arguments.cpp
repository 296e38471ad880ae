#include "arguments.hpp"

#include <CLI/CLI.hpp>

#include "bvpkit/error.hpp"
#include "bvpkit/options.hpp"
#include "bvpkit/text.hpp"
#include "values.hpp"

namespace command {
namespace {

using namespace bvpkit;

/// A flag with one value, which `read` converts.
template <class Target, class Read>
CLI::Option* add_value(CLI::App& app, const std::string& name, Target& target, const std::string& help,
                       Read read) {
  return app.add_option_function<std::string>(
      name, [&target, name, read](const std::string& word) { target = read(word, name); }, help);
}

template <class Target>
CLI::Option* add_count(CLI::App& app, const std::string& name, Target& target, const std::string& help) {
  return add_value(app, name, target, help, read_count)->type_name("N");
}

void add_number(CLI::App& app, const std::string& name, std::optional<double>& target,
                const std::string& help) {
  add_value(app, name, target, help, read_number)->type_name("X");
}

/// An empty value is often a shell variable that is not set, and one like a flag means that it was left out.
CLI::Option* add_text(CLI::App& app, const std::string& name, std::string& target, const std::string& help) {
  const auto read = [](const std::string& word, const std::string& flag) {
    if (word.empty() || word == "-" || word.starts_with("--"))
      throw InvalidInput(flag + " needs a name or value, not " + in_quotes(word));
    return word;
  };
  return add_value(app, name, target, help, read)->type_name("NAME");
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
  std::string families;
  for (const NamedNodes& named : named_nodes()) families.append(named.name).append(", ");
  add_text(app, "--nodes", a.nodes, families + "spline:C1,C2, or nodes C1,C2,... in [0, 1]");
  add_text(app, "--algebraic", a.algebraic, "The space of algebraic unknowns: discontinuous or continuous");
  add_text(app, "--closing", a.closing, "What closes the continuous space: automatic, left, right or given");
  add_count(app, "--stages", a.stages, "Nodes in each interval (default: follows the tolerance)");
  add_text(app, "--guess", a.guess,
           "Start from a saved solution, or a table of the variable and the unknowns")
      ->type_name("FILE");
  add_text(app, "--linear-solver", a.linear_solver, "automatic or umfpack");
  add_count(app, "--max-iterations", a.max_iterations, "Newton iterations on one mesh (default 60)");
  app.add_flag("--no-strategies", a.no_strategies,
               "Try no other start if Newton's method fails from the guess");
  add_count(app, "--threads", a.threads, "For large meshes (default 1)");
  add_value(app, "--time-limit", a.time_limit, "Stop after this time, with the best result so far",
            read_number)
      ->type_name("SECONDS");
}

void add_adaptive_options(CLI::App& app, Arguments& a) {
  app.option_defaults()->group("Accuracy");
  add_number(app, "--tol", a.tol, "Both tolerances (default 1e-6): |error| <= atol + rtol * |x|");
  add_number(app, "--atol", a.atol, "The absolute tolerance");
  add_number(app, "--rtol", a.rtol, "The relative tolerance");
  app.add_option("--tol-for", a.tol_for, "A tolerance for one unknown or derivative, as in \"y'=1e-8\"")
      ->type_name("NAME=ATOL[,RTOL]")
      ->allow_extra_args(false);
  add_count(app, "--resolution", a.resolution,
            "Check the equations at this many points at least (default 256)");
  add_scheme_options(app, a);
  add_count(app, "--intervals", a.intervals, "Equal intervals in the first mesh");
  add_text(app, "--estimator", a.estimator, "defect-correction or mesh-halving");
  add_count(app, "--max-intervals", a.max_intervals, "The largest mesh (default 100000)");
  add_count(app, "--max-meshes", a.max_meshes, "Meshes in one adaptive solve (default 60)");
}

void add_outputs(CLI::App& app, Arguments& a, const std::string& subject) {
  app.option_defaults()->group("Output");
  add_text(app, "--csv", a.csv, "Write " + subject + " as a table")->type_name("OUT");
  add_text(app, "--plot", a.plot, "Draw " + subject)->type_name("OUT.svg");
  app.add_flag("--verbose", a.verbose, "List every mesh, and why another followed it");
}

void add_points(CLI::App& app, Arguments& a, const std::string& subject) {
  add_text(app, "--at", a.at, "Report " + subject + " at these points: a list such as 0.1,0.5, or a file")
      ->type_name("POINTS");
  app.add_flag("--derivatives", a.derivatives, "Add the derivatives of the unknowns to tables and JSON");
}

void add_axes(CLI::App& app, Arguments& a, const std::string& usual) {
  CLI::Option* const plot = app.get_option("--plot");
  app.add_option("--show", a.show, "Draw only these unknowns, parameters or outputs")
      ->type_name("NAME,...")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->needs(plot);
  add_text(app, "--against", a.against, "Draw them against this one, in place of " + usual)->needs(plot);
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
  add_text(solve, "--continue", a.continue_from, "Reach a constant's value in steps from an easier one")
      ->type_name("NAME=FROM");
  add_outputs(solve, a, "the solution");
  add_axes(solve, a, "the variable");
  add_points(solve, a, "the solution");
  add_text(solve, "--save", a.save, "Save the solution, to evaluate it or to start from it")
      ->type_name("OUT.json");
}

void add_solutions(CLI::App& app, Arguments& a) {
  CLI::App& solutions = add_command(app, "solutions", "Look for several solutions of a nonlinear problem",
                                    "  bvpkit solutions bratu.toml --count 2 --plot both.svg", a);
  add_count(solutions, "--count", a.count, "Stop when this many are found")->required();
  add_count(solutions, "--effort", a.effort, "Search this many times as long before giving up (default 1)");
  add_adaptive_options(solutions, a);
  add_outputs(solutions, a, "the solutions");
  add_points(solutions, a, "them");
}

void add_studies(CLI::App& app, Arguments& a) {
  add_scheme_options(add_command(app, "check", "Report orders, index and degrees of freedom without solving",
                                 "  bvpkit check pendulum.toml", a),
                     a);
  CLI::App& convergence =
      add_command(app, "convergence", "Tabulate errors, orders and constants over a series of meshes",
                  "  bvpkit convergence koch.toml --nodes equidistant --stages 3 --intervals 10,20,40,80", a);
  add_value(convergence, "--intervals", a.meshes, "The uniform meshes (default 10,20,40,80)", read_counts)
      ->type_name("N,N,...");
  add_scheme_options(convergence, a);
}

void add_eigen(CLI::App& app, Arguments& a) {
  CLI::App& eigen = add_command(app, "eigen", "Find eigenvalues and eigenfunctions",
                                "  bvpkit eigen drum.toml --count 5 --tol 1e-9\n  bvpkit eigen drum.toml "
                                "--count 2 --shift 1000 --plot modes.svg",
                                a);
  add_count(eigen, "--count", a.count, "How many, from the smallest real part on")->required();
  const auto read_skip = [](const std::string& word, const std::string& flag) {
    return word == "0" ? 0 : read_count(word, flag);
  };
  add_value(eigen, "--skip", a.skip, "Leave out this many of them first", read_skip)->type_name("N");
  eigen.add_flag("--rightmost", a.rightmost, "Count from the largest real part instead");
  const auto set_shift = [&a](const std::string& word) {
    const std::complex<double> shift = read_complex(word, "--shift");
    a.shift = shift.real();
    a.shift_imaginary = shift.imag();
  };
  eigen
      .add_option_function<std::string>("--shift", set_shift,
                                        "Find those nearest to this value instead, such as 10 or 0.2+0.1i")
      ->type_name("Z");
  add_adaptive_options(eigen, a);
  add_outputs(eigen, a, "the eigenfunctions");
  add_points(eigen, a, "them");
}

void add_follow(CLI::App& app, Arguments& a) {
  CLI::App& follow = add_command(
      app, "follow", "Follow the solution as a constant varies, round folds",
      "  bvpkit follow bratu.toml --constant lambda --to 4 --plot diagram.svg\n"
      "  bvpkit follow strut.toml --constant load --to 10 --branches --plot diagram.svg --show slope",
      a);
  add_text(follow, "--constant", a.constant, "The constant to vary, from its value in the file")
      ->required()
      ->type_name("NAME");
  add_text(follow, "--to", a.to, "The value to head for")->required()->type_name("X");
  add_count(follow, "--max-steps", a.max_steps, "The longest path (default 200)");
  CLI::Option* const branches =
      follow.add_flag("--branches", a.branches, "Follow the branches that leave each branch point too");
  add_count(follow, "--max-branches", a.max_branches, "The most of them (default 100)")->needs(branches);
  add_adaptive_options(follow, a);
  add_outputs(follow, a, "the path");
  add_axes(follow, a, "the constant");
  add_points(follow, a, "the solution where the path ends");
}

void add_sweep(CLI::App& app, Arguments& a) {
  CLI::App& sweep =
      add_command(app, "sweep", "Solve for a list or a range of values of a constant",
                  "  bvpkit sweep fin.toml --constant h --values 1,2,5,10\n"
                  "  bvpkit sweep fin.toml --constant h --from 0.1 --to 100 --count 31 --log --plot fin.svg",
                  a);
  add_text(sweep, "--constant", a.constant, "The constant to vary")->required();
  CLI::Option* const values =
      add_value(sweep, "--values", a.values, "Its values, in order", read_numbers)->type_name("X,X,...");
  add_text(sweep, "--from", a.from, "Or a range: its first value (default: that in the file)")
      ->type_name("X")
      ->excludes(values);
  add_text(sweep, "--to", a.to, "Its last value")->type_name("X")->excludes(values);
  add_count(sweep, "--count", a.count, "How many values, both ends included (default 11)")->excludes(values);
  sweep.add_flag("--log", a.logarithmic, "Equal ratios between them, in place of equal differences")
      ->excludes(values);
  add_adaptive_options(sweep, a);
  add_outputs(sweep, a, "the parameters, outputs and ranges for each value");
  add_axes(sweep, a, "the constant");
  add_points(sweep, a, "each solution");
}

/// The first word that is no command, flag or value.
[[noreturn]] void reject_word(const CLI::App& app, const std::string& word) {
  std::vector<std::string> known;
  for (const CLI::App* command : app.get_subcommands({})) known.push_back(command->get_name());
  if (!known.empty()) {
    throw InvalidInput(in_quotes(word) + " is not a command" + suggestion(word, known) +
                       "\nRun 'bvpkit --help' for the commands.");
  }
  for (const CLI::Option* option : app.get_options()) {
    if (option->nonpositional()) known.push_back("--" + option->get_lnames().at(0));
  }
  const std::string hint = word.starts_with('-') ? suggestion(word.substr(0, word.find('=')), known) : "";
  throw InvalidInput("'bvpkit " + app.get_name() + "' does not take " + in_quotes(word) + hint +
                     "\nRun 'bvpkit " + app.get_name() + " --help' for its flags.");
}

}  // namespace

bool parse_arguments(int count, const char* const* words, Arguments& arguments) {
  CLI::App app(
      "Boundary value problems for ODEs, DAEs and integro-differential equations, to a true tolerance.",
      "bvpkit");
  app.allow_windows_style_options(false);  // a path may start with a slash
  app.set_version_flag("--version", "bvpkit " BVPKIT_VERSION);
  app.require_subcommand(1);
  app.footer(
      "Exit status: 0 converged, 1 the solver could not keep the tolerance, 2 the input is wrong.\n"
      "\nA problem file, layer.toml:\n"
      "  interval = [0, 1]\n"
      "  unknowns = [\"y\"]\n"
      "  equations = [\"eps*y'' - y' = 0\"]\n"
      "  conditions = [\"y(0) = 1\", \"y(1) = 0\"]\n"
      "  [constants]\n"
      "  eps = 1e-5\n"
      "\nExamples:\n"
      "  bvpkit solve layer.toml --tol 1e-8 --plot layer.svg\n"
      "  bvpkit solve --help");
  for (const auto add : {add_solve, add_solutions, add_eigen, add_follow, add_sweep, add_studies})
    add(app, arguments);
  try {
    app.parse(count, words);
  } catch (const CLI::Success& request) {
    app.exit(request);
    return false;
  } catch (const CLI::ParseError& error) {
    const CLI::App& chosen = app.get_subcommands().empty() ? app : *app.get_subcommands()[0];
    if (!chosen.remaining().empty()) reject_word(chosen, chosen.remaining()[0]);
    throw InvalidInput(std::string(error.what()) + "\nRun 'bvpkit --help' for examples.");
  }
  arguments.subcommand = app.get_subcommands()[0]->get_name();
  return true;
}

}  // namespace command
