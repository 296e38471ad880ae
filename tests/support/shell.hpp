#pragma once

#include <sys/wait.h>

#include <cstdlib>
#include <nlohmann/json.hpp>

#include "support/reference.hpp"
#include "support/scratch.hpp"

namespace support {

struct Run {
  int status;
  std::string out, err;

  [[nodiscard]] nlohmann::json json() const { return nlohmann::json::parse(out); }
};

/// Runs the command in an empty folder that has a link to data/.
class Shell : public Scratch {
 public:
  Shell() { std::filesystem::create_directory_symlink(data_path(""), folder / "data"); }

  [[nodiscard]] Run run(const std::string& arguments, const std::string& before = "") const {
    const std::string line = "cd '" + folder.string() + "' && (" + before + " '" BVPKIT_COMMAND "' " +
                             arguments + "\n) >.out 2>.err";
    const int status = std::system(line.c_str());
    return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, contents_of(folder / ".out"),
            contents_of(folder / ".err")};
  }
};

}  // namespace support
