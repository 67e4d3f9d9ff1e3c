# Flags. Those in immersa_abi_flags fix the SIMD width, so all code that meets ours shares them.

set(immersa_abi_flags -fno-math-errno -Wno-psabi)
if(IMMERSA_ARCH)
  list(APPEND immersa_abi_flags -march=${IMMERSA_ARCH})
endif()

set(immersa_warnings -Wall -Wextra -Wshadow)
if(IMMERSA_WERROR)
  list(APPEND immersa_warnings -Werror)
endif()

if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # ISO mode would forbid fused multiply-adds. GCC 12 misreads its own AVX-512 headers.
  add_compile_options(-ffp-contract=fast -fno-semantic-interposition)
  list(APPEND immersa_warnings -Wno-maybe-uninitialized -Wno-uninitialized)
endif()

# The default linker takes half a minute over deal.II's libraries, for each program.
include(CheckLinkerFlag)
check_linker_flag(CXX -fuse-ld=gold IMMERSA_HAS_GOLD)
if(IMMERSA_HAS_GOLD)
  add_link_options(-fuse-ld=gold)
endif()

find_program(CCACHE ccache)
if(CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
endif()
