#include <immersa/commands/program.h>

int main(int argc, char **argv) {
  return immersa::run_program(argc, argv);
}
