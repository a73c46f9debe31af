if(TARGET svi-trust)
  svi_add_script_test(trust)
endif()
