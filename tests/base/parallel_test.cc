#include <immersa/base/dictionary.h>
#include <immersa/base/exchange.h>
#include <immersa/base/files.h>
#include <immersa/base/simd.h>

#include <fstream>
#include <gtest/gtest.h>
#include <unistd.h>

namespace immersa {

TEST(BaseDictionary, FindsWhatAnyRankGave) {
  const Communicator comm;
  const Dictionary dictionary(comm, {2, {Key(10 + comm.rank())}, {1.0 * comm.rank(), 7}});
  const auto answers = dictionary.find({Key(9 + comm.size()), 99, 10});
  EXPECT_EQ(answers.found, (std::vector{true, false, true}));
  EXPECT_EQ(answers.values, (std::vector<double>{comm.size() - 1.0, 7, 0, 0, 0, 7}));
}

TEST(BaseExchange, CopiesAroundARingAndAddsBack) {
  const Communicator comm;
  const int next = (comm.rank() + 1) % comm.size(),
            previous = (comm.rank() + comm.size() - 1) % comm.size();
  const Exchange ring = Exchange::to_destinations(comm, {{next, {0}}}, {{next, {1}}});
  double source = comm.rank() + 1, target[2] = {};
  ring.copy(interleaved(&source, 1), interleaved(target, 1));
  EXPECT_EQ(target[1], previous + 1);
  ring.add_back(interleaved(target, 1), interleaved(&source, 1));
  EXPECT_EQ(source, 2 * (comm.rank() + 1));
}

TEST(BaseCommunicator, OneRanksFailureReachesAll) {
  const Communicator comm;
  EXPECT_THROW(comm.fail_together(comm.rank() == comm.size() - 1 ? "broken" : ""), RunError);
  EXPECT_NO_THROW(comm.fail_together(""));
}

TEST(BaseSharedFile, HoldsThePiecesInOrderWhateverTheirLengths) {
  const Communicator comm;
  const Path path = std::filesystem::temp_directory_path() /
                    ("immersa-test-" + std::to_string(comm.all_gather<int>(getpid())[0]));
  constexpr std::size_t block = SharedFile::block_size;
  std::string expected;
  SharedFile file(comm, path);
  for (const std::size_t length : {block, 0 * block, 5 + 0 * block, block - 1, 3 * block + 7}) {
    std::vector<std::string> pieces(comm.size());
    for (std::string &piece : pieces)
      for (std::size_t i = 0; i < length; ++i) {
        piece.push_back(char(expected.size() % 251));
        expected.push_back(piece.back());
      }
    file.append(pieces[comm.rank()]);
  }
  file.commit(false);
  if (comm.is_root()) {
    std::ifstream in(path, std::ios::binary);
    EXPECT_TRUE(std::string(std::istreambuf_iterator<char>(in), {}) == expected);
    std::filesystem::remove(path);
  }
}

TEST(BaseSharedFile, GivesARankOnlyWholeBlocksToWrite) {
  constexpr std::uint64_t block = SharedFile::block_size;
  EXPECT_EQ(SharedFile::find_whole_blocks(1, 3 * block + 1), std::pair(block, 3 * block));
  EXPECT_EQ(SharedFile::find_whole_blocks(block, 2 * block), std::pair(block, 2 * block));
  EXPECT_EQ(SharedFile::find_whole_blocks(1, block + 1), std::pair(block + 1, block + 1));
}

TEST(BaseSimd, FunctionsHaveDoublePrecision) {
  for (int i = 0; i < 200; ++i) {
    Simd x;
    for (int lane = 0; lane < simd_width; ++lane)
      x[lane] = 1e-3 + 0.05 * i + 0.003 * lane;
    for (int lane = 0; lane < simd_width; ++lane) {
      EXPECT_DOUBLE_EQ(log(x)[lane], std::log(x[lane]));
      EXPECT_DOUBLE_EQ(exp(x)[lane], std::exp(x[lane]));
    }
  }
}

TEST(BaseSimd, ShortSeriesReachRoundOffOnBothSidesOfTheirBounds) {
  for (int i = -600; i <= 600; ++i) {
    const double x = 1e-4 * i;
    EXPECT_DOUBLE_EQ(exp(broadcast(x))[0], std::exp(x));
    EXPECT_DOUBLE_EQ(log(broadcast(1 + x))[0], std::log(1 + x));
  }
  EXPECT_TRUE(std::isnan(log(broadcast(std::nan("")))[0]));
}

} // namespace immersa
