namespace MarketOperator.Formats.Networks.OpenDss.Scripts;

internal static class Keywords
{
    public static readonly Vocabulary Commands = new(
        """
        new edit more m ~ select save show solve enable disable plot reset compile set dump open close redirect help quit ? next panel sample clear
        about calcvoltagebases setkvbase buildy get init export fileedit voltages currents powers seqvoltages seqcurrents seqpowers losses
        phaselosses cktlosses allocateloads formedit totals capacity classes userclasses zsc zsc10 zscrefresh ysc puvoltages varvalues varnames
        buscoords makebuslist makeposseq reduce interpolate alignfile top rotate vdiff summary distribute di_plot comparecases yearlycurves cd
        visualize closedi doscmd estimate reconductor _initsnap _solvenocontrol _samplecontrols _docontrolactions _showcontrolqueue _solvedirect
        _solvepflow addbusmarker uuids guids setloadandgenkv cvrtloadshapes nodediff rephase setbusxy updatestorage obfuscate latlongcoords batchedit
        pstcalc variable reprocessbuses clearbusmarkers relcalc var cleanup finishtimestep nodelist connect disconnect remove calcincmatrix
        calcincmatrix_o refine_buslevels calclaplacian exportoverloads exportvviolations zsc012 allpceatbus allpdeatbus totalpowers giscoords gis
        clearall comhelp newactor wait solveall aggregateprofiles tear_circuit abort clone fncspublish helicspublish addmarker exit
        """
    );

    /// <summary>Those of Set, as far as the last that matters here.</summary>
    public static readonly Vocabulary Options = new(
        """
        type element hour sec year frequency stepsize mode random number time class object circuit editor tolerance maxiterations h loadmodel
        loadmult normvminpu normvmaxpu emergvminpu emergvmaxpu %mean %stddev ldcurve %growth genkw genpf capkvar addtype allowduplicates zonelock
        ueweight lossweight ueregs lossregs voltagebases algorithm trapezoidal autobuslist controlmode tracecontrol genmult defaultdaily
        defaultyearly allocationfactors cktmodel pricesignal pricecurve terminal basefrequency harmonics maxcontroliter bus datapath keeplist
        reduceoption demandinterval %normal diverbose casename markercode nodewidth log recorder overloadreport voltexceptionreport cfactors
        showexport numallociterations defaultbasefrequency markswitches switchmarkercode daisysize marktransformers transmarkercode transmarkersize
        loadshapeclass earthmodel | longlinecorrection
        """
    );
}
