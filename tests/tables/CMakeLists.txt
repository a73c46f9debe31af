svi_add_test(table_files RANKS 1 3)
if(SVI_BUILD_DRIVERS)
  svi_add_script_test(scenario_portfolios)
endif()
