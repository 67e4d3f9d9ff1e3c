#include <immersa/base/communicator.h>
#include <immersa/base/mpi_runtime.h>

#include <gtest/gtest.h>

int main(int argc, char **argv) {
  const immersa::MpiRuntime runtime(argc, argv);
  const immersa::Communicator comm;
  GTEST_FLAG_SET(brief, !comm.is_root());
  testing::InitGoogleTest(&argc, argv);
  const bool failed = RUN_ALL_TESTS() != 0;
  return comm.any(failed || testing::UnitTest::GetInstance()->test_to_run_count() == 0);
}
