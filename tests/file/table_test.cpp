#include "file/table.hpp"

#include "support/check.hpp"

using bvpkit::detail::parse_table;
using Rows = std::vector<std::vector<double>>;

TEST_CASE("tables as spreadsheets and programs save them give the same numbers") {
  for (const char* text :
       {"0.5,2\n-1,3.25", "t,y\r\n0.5,2\r\n\r\n-1,3.25\r\n", "2024 results\n\nt;y\n0,5;2\n−1;3,25\n;\n",
        "\xEF\xBB\xBFt\ty\n0,5\t2\n-1\t3,25", "# note\n  5d-1   2\n -1.0  3.25",
        "\"t\",\"y\"\n\"0,5\",\"2\"\n\"-1\",\"3,25\"", "0,5 2\n-1 3,25"}) {
    INFO(std::string(text));
    CHECK(parse_table(text, "f").rows == Rows{{0.5, 2}, {-1, 3.25}});
  }
  CHECK(parse_table("t\n0,5\n0,75", "f", 1).rows == Rows{{0.5}, {0.75}});
  CHECK(parse_table("t,label\n0,first\n1,second", "f", 1).rows == Rows{{0}, {1}});
}

TEST_CASE("a doubtful table is refused with its line") {
  CHECK_REFUSES(parse_table("0,5\n0,75", "f"), "f:1: '0,5' is ambiguous");
  CHECK_REFUSES(parse_table("t\n0.5\nO.6", "f"), "f:3: 'O.6' is not a number");
  CHECK_REFUSES(parse_table("0.5,1\n0.6", "f"), "f:2");
  CHECK_REFUSES(parse_table("t\n", "f"), "no line");
}
