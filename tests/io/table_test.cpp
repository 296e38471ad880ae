#include "io/sheet.hpp"

#include "io/table_input.hpp"
#include "model/access.hpp"
#include "support/check.hpp"

using bvpkit::detail::Sheet;

namespace {

using Rows = std::vector<std::vector<double>>;

Rows rows_of(const std::string& text) {
  const Sheet table(text, "f");
  Rows rows(table.numbers_in(0).size());
  for (size_t c = 0; c < table.columns(); ++c) {
    for (size_t r = 0; r < rows.size(); ++r) rows[r].push_back(table.numbers_in(c)[r]);
  }
  return rows;
}

bvpkit::Shape table_shape() {
  return support::typed("0;2000", "y;θ", "y' = θ;θ' = y", "y(0) = 0;θ(0) = 0").problem().shape();
}

std::vector<double> listed_points(const std::string& text) {
  return bvpkit::detail::parse_points(text, "f", table_shape());
}

std::vector<double> guess_at_one(const std::string& text) {
  return bvpkit::detail::Access::function(bvpkit::detail::parse_guess_table(text, "f", table_shape()))(1);
}

}  // namespace

TEST_CASE("tables as spreadsheets and programs save them give the same numbers") {
  for (const char* text :
       {"0.5,2\n-1,3.25", "t,y\r\n0.5,2\r\n\r\n-1,3.25\r\n", "2024 results\n\nt;y\n0,5;2\n−1;3,25\n;\n",
        "\xEF\xBB\xBFt\ty\n0,5\t2\n-1\t3,25", "# note\n  5d-1   2\n -1.0  3.25",
        "\"t\",\"y\"\n\"0,5\",\"2\"\n\"-1\",\"3,25\"", "0,5 2\n-1 3,25", "０.５,２\n-１,３.２５",
        "```csv\nx1,x2\n0.5,2\n-1,3.25\n```\n", "Run 3\n0.5, 2\n-1, 3.25", "sep=;\n0,5;2\n-1;3,25"}) {
    INFO(std::string(text));
    CHECK(rows_of(text) == Rows{{0.5, 2}, {-1, 3.25}});
  }
}

TEST_CASE("points come from the variable's column, or else from the first") {
  for (const char* text :
       {"t\n0,5\n1,25", "time [s]\n0,5\n1,25", "t,label\n0.5,first\n1.25,\"a;b\"", "y,t\n7,0.5\n8,1.25",
        "label,t\n7,0.5\n8,1.25", ",t,y\n0,0.5,7\n1,1.25,8", ";0,5\n;1,250", "t,y\ns,m\n0.5,NaN\n1.25"}) {
    INFO(std::string(text));
    CHECK(listed_points(text) == std::vector{0.5, 1.25});
  }
  for (const char* text :
       {"label,t\ninlet,0.5\noutlet,1.25", "label;t\ninlet;0,5\n2;1,25",
        "label\tt\nfirst probe\t0.5\nlast\t1.25", "Probes\nlabel t\ninlet 0.5\noutlet 1.25"}) {
    INFO(std::string(text));
    CHECK(listed_points(text) == std::vector{0.5, 1.25});
  }
  CHECK_REFUSES(listed_points("label,t\ninlet,x\noutlet,1"), "f:2: 'x' is not a number");
  CHECK(listed_points("t,label\n0,first\n1,second") == std::vector{0.0, 1.0});
  CHECK(listed_points("# t,y\n0,5\n1,25") == std::vector{0.0, 1.0});
  CHECK_REFUSES(listed_points("t\n1\n-2"), "f:3: the point at -2 is outside");
}

TEST_CASE("a doubtful table is refused with its line") {
  CHECK_REFUSES(rows_of("0,5\n0,75"), "f:1: '0,5' is ambiguous");
  CHECK_REFUSES(rows_of("t\n0.5\nO.6"), "f:3: 'O.6' is not a number");
  CHECK_REFUSES(rows_of("0.5,1\n0.6"), "f:2");
  CHECK_REFUSES(rows_of("t\n"), "no line");
  CHECK_REFUSES(rows_of("PK\x03\x04"), "save it as CSV");
  CHECK_REFUSES(listed_points("My points\n0,5\n1,25"), "f:2: '0,5' is ambiguous");
  CHECK_REFUSES(listed_points("t, s\n0,5\n1,25"), "f:2: '0,5' is ambiguous");
  CHECK_REFUSES(listed_points("t,y\n500,1\n\"1,500\",2"), "f:3: '1,500' is ambiguous");
  CHECK_REFUSES(listed_points("t;y\n0,5;1\n1.500;2"), "f:3: '1.500' is ambiguous");
  CHECK_REFUSES(listed_points("t\n500\n1 500"), "f:3: this row has more cells");
  CHECK_REFUSES(listed_points("t,y\n0,5,2\n1,3"), "f:2: this row has more cells");
  CHECK_REFUSES(listed_points("t\n0.5\n#DIV/0!\n1"), "f:3: '#DIV/0!' is not a number");
  CHECK_REFUSES(listed_points("t     y\n0.5   1\n      2\n1.5   3"), "f:3: a value is missing in column 1");
  CHECK(listed_points("1000  1\n   5") == std::vector{1000.0, 5.0});
  CHECK_REFUSES(listed_points("t,y\n,1.5\n1,2"), "f:2: a value is missing");
}

TEST_CASE("a damaged first row is not taken for a header") {
  for (const std::string first : {"NaN", "n/a", "#N/A", "O.5", "pi/4", "0.5x", "ca. 0"}) {
    CHECK_REFUSES(listed_points(first + "\n1\n2"), "f:1: '" + first + "' is not a row of numbers");
    CHECK_REFUSES(listed_points("t,y\n" + first + ",1\n1.5,2"), "f:2");
  }
  CHECK_REFUSES(listed_points("time\nabout 0\n1"), "f:2");
}

TEST_CASE("the columns of a guess follow the header") {
  for (const char* text : {"0 0 0\n2 4 6", "x,a,b\n2,4,6\n0,0,0", "theta,y,t\n0,0,0\n6,4,2",
                           "# t θ y\n0 0 0\n2 6 4", "t (s) θ (rad) y (m)\n0 0 0\n2 6 4",
                           "t;θ;y\ns;rad;m\n0;0;0\n2;6;4", ",t,y,y',θ,note\n0,0,0,9,0,a\n1,2,4,9,6,b"}) {
    INFO(std::string(text));
    CHECK(guess_at_one(text) == std::vector{2.0, 3.0});
  }
  CHECK_REFUSES(guess_at_one("t,y,thetta\n0,0,0"),
                "column 'thetta' belongs to no unknown; did you mean 'theta'");
  CHECK_REFUSES(guess_at_one("t,y,y\n0,0,0"), "column 'y' is there twice");
  CHECK_REFUSES(guess_at_one("y,θ\n0.5,0"), "a column for the variable");
  CHECK_REFUSES(guess_at_one("t,y\n1,0\n1,2"), "f:3: the point 1 is there twice");
  CHECK_REFUSES(guess_at_one("t,y\n1,Inf"), "f:2: a guess must be finite");
}

TEST_CASE("a guess passes over the columns of outputs") {
  bvpkit::Shape shape = table_shape();
  shape.output_names = {"flux"};
  const bvpkit::Guess guess = bvpkit::detail::parse_guess_table("t,y,flux,θ\n0,0,9,0\n2,4,9,6", "f", shape);
  CHECK(bvpkit::detail::Access::function(guess)(1) == std::vector{2.0, 3.0});
}
