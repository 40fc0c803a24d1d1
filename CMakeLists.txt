cmake_minimum_required(VERSION 3.18...3.31)
project(gpurel LANGUAGES CXX)

if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  message(FATAL_ERROR "The native backend needs the vector extensions of GCC or Clang.")
endif()

option(GPUREL_WERROR "Treat warnings as errors" OFF)
option(GPUREL_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)

# pip installs nanobind in a new folder for each build, which would make every object file stale.
execute_process(
  COMMAND ${Python_EXECUTABLE} -c "import nanobind as n; print(n.__version__, n.__path__[0], sep=';', end='')"
  OUTPUT_VARIABLE installed)
list(POP_FRONT installed version)
set(lasting_copy ${CMAKE_BINARY_DIR}/nanobind-${version})
if(NOT EXISTS ${lasting_copy})
  file(COPY ${installed}/ DESTINATION ${lasting_copy})
endif()
set(nanobind_DIR ${lasting_copy}/cmake)
find_package(nanobind CONFIG REQUIRED)

# Each build also clears the top folder's object files, but not those of a subdirectory.
add_subdirectory(gpurel/kernels/cpp)
