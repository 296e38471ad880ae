#include "bvpkit/convergence.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>

#include "job.hpp"
#include "output.hpp"

namespace command {
namespace {

using namespace bvpkit;

struct Kind {
  const char* name;
  Observation Observations::*member;
};
constexpr std::array<Kind, 3> kinds{{{"at_mesh", &Observations::at_mesh},
                                     {"at_nodes", &Observations::at_nodes},
                                     {"uniform", &Observations::uniform}}};

Json rows_as_json(const Study& study, const Shape& shape) {
  Json rows = Json::array();
  for (const StudyRow& row : study.rows) {
    Json unknowns = Json::object();
    for (std::size_t j = 0; j < row.unknowns.size(); ++j) {
      for (const auto& [name, member] : kinds) {
        const Observation& seen = row.unknowns[j].*member;
        unknowns[shape.names[j]][name] = {
            {"error", seen.error}, {"order", seen.order}, {"constant", seen.constant}};
      }
    }
    rows.push_back({{"intervals", row.intervals}, {"unknowns", unknowns}});
  }
  return rows;
}

void print_table(const Study& study, std::size_t unknown, const std::string& name) {
  fmt::print("\n{:<9}  {:<27}  {:<27}  {}\nintervals", name, "at mesh points", "at collocation points",
             "uniformly");
  for (std::size_t k = 0; k < kinds.size(); ++k)
    fmt::print("  {:<9} {:>6} {:>10}", "error", "order", "constant");
  for (const StudyRow& row : study.rows) {
    fmt::print("\n{:>9}", row.intervals);
    for (const Kind& kind : kinds) {
      const Observation& seen = row.unknowns[unknown].*kind.member;
      fmt::print("  {:<9.3e} {:17}", seen.error,
                 std::isfinite(seen.order) ? fmt::format("{:6.2f} {:10.3e}", seen.order, seen.constant) : "");
    }
  }
  fmt::print("\n");
}

}  // namespace

int run_convergence(const Job& job) {
  job.refuse_eigenvalue();
  const Shape& shape = job.problem.shape();
  Options options = job.options;
  Stopwatch stopwatch(options);
  const Study study = study_convergence(job.problem, job.arguments.meshes, options, job.file.exact());
  stopwatch.stop();
  if (job.arguments.json) {
    Json json = json_head(study.status, study.message);
    json["rows"] = rows_as_json(study, shape);
    print_json(json);
  } else {
    print_head(job.title(), study.status, study.message);
    for (std::size_t j = 0; j < shape.orders.size() && !study.rows.empty(); ++j) {
      if (!std::isnan(study.rows[0].unknowns[j].uniform.error)) print_table(study, j, shape.names[j]);
    }
  }
  return exit_status(study.status);
}

}  // namespace command
