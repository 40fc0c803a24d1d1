cmake_minimum_required(VERSION 3.18...3.31)
project(gpurel LANGUAGES CXX)

if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  message(FATAL_ERROR "The native backend needs the vector extensions of GCC or Clang.")
endif()

option(GPUREL_WERROR "Treat warnings as errors" OFF)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(kernels ${CMAKE_CURRENT_SOURCE_DIR}/gpurel/kernels)
set(warnings -Wall -Wextra -Wshadow -Wconversion $<$<BOOL:${GPUREL_WERROR}>:-Werror>)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

# A top-level module is found even when `import gpurel` finds a checkout's source.
nanobind_add_module(_gpurel_native NB_SUPPRESS_WARNINGS NOMINSIZE
  ${kernels}/host/binding.cpp ${kernels}/exact/binding.cpp ${kernels}/contraction/binding.cpp
  ${kernels}/networks/binding.cpp ${kernels}/supply/binding.cpp)
# Fused multiplies would make exact answers differ between processors in their last digit.
target_compile_options(_gpurel_native PRIVATE -O3 -ffp-contract=off ${warnings})
install(TARGETS _gpurel_native LIBRARY DESTINATION .)

# Python compares this with its own source, so that a stale build is never used.
file(GLOB sources CONFIGURE_DEPENDS ${kernels}/*.h ${kernels}/unequal/*.h ${kernels}/host/*
  ${kernels}/exact/* ${kernels}/contraction/* ${kernels}/networks/* ${kernels}/supply/*)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${sources})
foreach(source IN LISTS sources)
  file(SHA256 ${source} digest)
  list(APPEND digests ${digest})
endforeach()
list(SORT digests)
string(SHA256 digest "${digests}")
target_compile_definitions(_gpurel_native PRIVATE GPUREL_SOURCE_DIGEST="${digest}")

function(add_vector_width name parts)
  add_library(${name} OBJECT ${kernels}/host/entry.cpp)
  target_compile_definitions(${name} PRIVATE GPUREL_KERNELS=${name}_kernels GPUREL_PARTS=${parts})
  # Planes are read both as vectors and as integers.
  target_compile_options(${name} PRIVATE -O3 -fno-strict-aliasing ${warnings} ${ARGN})
  target_link_libraries(_gpurel_native PRIVATE ${name})
endfunction()

add_vector_width(portable 4)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64")
  add_vector_width(avx2 8 -mavx2 -mbmi -mbmi2)
  add_vector_width(avx512 16 -mavx512f -mbmi -mbmi2)
  target_compile_definitions(_gpurel_native PRIVATE GPUREL_X86)
endif()
