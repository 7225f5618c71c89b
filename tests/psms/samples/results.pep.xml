<?xml version="1.0" encoding="UTF-8"?>
<msms_pipeline_analysis xmlns="http://regis-web.systemsbiology.net/pepXML">
 <msms_run_summary base_name="D:\data\run1" raw_data=".mzML">
  <spectrum_query spectrum="run1.101.101.2" start_scan="101" end_scan="101" assumed_charge="2"><search_result>
   <search_hit hit_rank="1" peptide="SASDLSEDLFK" protein="P1">
    <search_score name="expect" value="5.0"/>
    <analysis_result analysis="peptideprophet"><peptideprophet_result probability="1"/></analysis_result>
   </search_hit>
  </search_result></spectrum_query>
  <spectrum_query spectrum="run1.102.102.2" start_scan="102" end_scan="102" assumed_charge="2"><search_result>
   <search_hit hit_rank="1" peptide="AEMCVTGR" protein="DECOY_P9">
    <alternative_protein protein="P2"/>
    <modification_info>
     <mod_aminoacid_mass position="3" mass="147.04"/><mod_aminoacid_mass position="4" mass="160.030649"/>
    </modification_info>
    <search_score name="expect" value="5.0"/>
    <analysis_result analysis="peptideprophet"><peptideprophet_result probability="0.999"/></analysis_result>
   </search_hit>
  </search_result></spectrum_query>
  <spectrum_query spectrum="run1.103.103.2" start_scan="103" end_scan="103" assumed_charge="2"><search_result>
   <search_hit hit_rank="1" peptide="MDSPEVLK" protein="P3">
    <modification_info mod_nterm_mass="43.018390"><mod_aminoacid_mass position="3" mass="166.998"/></modification_info>
    <search_score name="expect" value="5.0"/>
    <analysis_result analysis="peptideprophet"><peptideprophet_result probability="0.995"/></analysis_result>
   </search_hit>
  </search_result></spectrum_query>
  <spectrum_query spectrum="run1.104.104.2" start_scan="104" end_scan="104" assumed_charge="2"><search_result>
   <search_hit hit_rank="1" peptide="FLDESLDSASK" protein="DECOY_P1">
    <search_score name="expect" value="5.0"/>
    <analysis_result analysis="peptideprophet"><peptideprophet_result probability="0.5"/></analysis_result>
   </search_hit>
  </search_result></spectrum_query>
 </msms_run_summary>
</msms_pipeline_analysis>
