# svi_add_kernels(TARGET SOURCE LEVEL...) compiles SOURCE into TARGET once for each level that the architecture has,
# with KERNEL_LEVEL set to the level's name. No other object holds vector instructions, so the rest runs anywhere.
# The level `emulated` is for tests: the AVX-512 source, on AVX2 through SIMDe.
function(svi_add_kernels target source)
  set(portable_options -DLANES=1)
  set(avx2_options -DLANES=4 -mavx2 -mfma)
  set(avx512_options -DLANES=8 -mavx512f -mfma)
  # Full optimisation of the emulation would take a minute a file.
  set(emulated_options -DLANES=8 -mavx2 -mfma -Wno-psabi -DSVI_EMULATE_AVX512 -Og -fno-sanitize=all)
  get_filename_component(path ${source} ABSOLUTE)
  get_filename_component(name ${source} NAME_WE)
  target_include_directories(${target} PRIVATE ${CMAKE_CURRENT_FUNCTION_LIST_DIR})
  foreach(level ${ARGN})
    if(level STREQUAL portable OR CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|amd64)$")
      set(copy ${CMAKE_CURRENT_BINARY_DIR}/${name}_${level}.c)
      file(CONFIGURE OUTPUT ${copy} CONTENT "#include \"${path}\" // NOLINT(bugprone-suspicious-include)\n")
      set(options -DKERNEL_LEVEL=${level} ${${level}_options} -fno-math-errno)
      target_sources(${target} PRIVATE ${copy})
      set_source_files_properties(${copy} TARGET_DIRECTORY ${target} PROPERTIES COMPILE_OPTIONS "${options}")
    endif()
  endforeach()
endfunction()

# svi_add_emulated_kernels(TARGET SOURCE) adds that level where SIMDe is installed, and then defines SVI_HAVE_EMULATION.
function(svi_add_emulated_kernels target source)
  find_path(SIMDE_INCLUDE_DIR simde/x86/avx512.h)
  if(SIMDE_INCLUDE_DIR)
    target_include_directories(${target} SYSTEM PRIVATE ${SIMDE_INCLUDE_DIR})
    target_compile_definitions(${target} PRIVATE SVI_HAVE_EMULATION)
    svi_add_kernels(${target} ${source} emulated)
  endif()
endfunction()
