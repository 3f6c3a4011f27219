using MarketOperator.Formats.Networks.OpenDss.Scripts;

namespace MarketOperator.Formats.Networks.OpenDss.Elements;

/// <summary>What the import does about elements that it has no model of.</summary>
internal enum Omission
{
    Harmless,
    Control,
    Injection,
    Branch,
}

/// <param name="properties">Null if none is read.</param>
internal sealed class ElementClass(string name, Func<Element> create, string? properties = null)
{
    private readonly Lazy<Vocabulary?> vocabulary = new(() =>
        properties is null ? null : new Vocabulary(properties + " like")
    );

    public string Name => name;

    public Vocabulary? Properties => vocabulary.Value;

    /// <summary>Whether it has properties beyond those listed, none of which matters here.</summary>
    public bool HasMoreProperties { get; init; }

    /// <summary>A type, which outlives a circuit and is not placed in one.</summary>
    public bool IsType { get; init; }

    public Omission Omission { get; init; }

    public Element Make(string elementName, Place place)
    {
        var element = create();
        (element.Class, element.Name, element.Place) = (this, elementName, place);
        return element;
    }
}

/// <summary>OpenDSS's classes, with their properties in its order. Those of its older and newer versions come last.</summary>
internal static class Classes
{
    private const string Delivery = " normamps emergamps faultrate pctperm repair basefreq enabled ";
    private const string Conversion = " spectrum basefreq enabled ";
    private const string Conductor =
        " rdc rac runits gmrac gmrunits radius radunits normamps emergamps diam seasons ratings capradius ";
    private const string Cable = " epsr inslayer diains diacable" + Conductor;
    private const string Thermal = " xscarray thermal n m flrise hsrise %loadloss %noloadloss normhkva emerghkva ";
    private const string Inverter =
        " kvdc kp pitol safevoltage safemode dynamiceq dynout controlmode amplimit amplimitgain"
        + Conversion
        + "| kvarlimit ";
    private const string Protection = "monitoredobj monitoredterm switchedobj switchedterm ";

    public static readonly ElementClass Source = new(
        "Vsource",
        () => new Source(),
        """
        bus1 basekv pu angle frequency phases mvasc3 mvasc1 x1r1 x0r0 isc3 isc1 r1 x1 r0 x0 scantype sequence bus2 z1 z0 z2 puz1 puz0 puz2 basemva
        yearly daily duty model puzideal
        """ + Conversion
    );

    public static readonly ElementClass LineCode = new(
        "LineCode",
        () => new LineCode(),
        """
        nphases r1 x1 r0 x0 c1 c0 units rmatrix xmatrix cmatrix basefreq normamps emergamps faultrate pctperm repair kron rg xg rho neutral b1 b0
        seasons ratings linetype
        """
    )
    {
        IsType = true,
    };

    public static readonly ElementClass Geometry = new(
        "LineGeometry",
        () => new LineGeometry(),
        """
        nconds nphases cond wire x h units normamps emergamps reduce spacing wires cncable tscable cncables tscables seasons ratings linetype
        """
    )
    {
        IsType = true,
    };

    public static readonly ElementClass Spacing = new(
        "LineSpacing",
        () => new LineSpacing(),
        "nconds nphases x h units"
    )
    {
        IsType = true,
    };
    public static readonly ElementClass Wire = new("WireData", () => new Wire(), Conductor) { IsType = true };
    public static readonly ElementClass ConcentricCable = new(
        "CNData",
        () => new Wire(),
        "k diastrand gmrstrand rstrand" + Cable + "semiconlayer"
    )
    {
        IsType = true,
    };
    public static readonly ElementClass TapedCable = new(
        "TSData",
        () => new Wire(),
        "diashield tapelayer tapelap" + Cable
    )
    {
        IsType = true,
    };

    public static readonly ElementClass TransformerCode = new(
        "XfmrCode",
        () => new Transformer(),
        "phases windings wdg conn kv kva tap %r rneut xneut conns kvs kvas taps xhl xht xlt"
            + Thermal
            + "maxtap mintap numtaps %imag ppm_antifloat %rs x12 x13 x23 rdcohms seasons ratings"
    )
    {
        IsType = true,
    };

    public static readonly ElementClass Transformer = new(
        "Transformer",
        () => new Transformer(),
        "phases windings wdg bus conn kv kva tap %r rneut xneut buses conns kvs kvas taps xhl xht xlt"
            + Thermal
            + "sub maxtap mintap numtaps subname %imag ppm_antifloat %rs bank xfmrcode xrconst x12 x13 x23 leadlag wdgcurrents core rdcohms seasons ratings"
            + Delivery
    );

    public static readonly ElementClass AutoTransformer = new(
        "AutoTrans",
        () => new Transformer(),
        "phases windings wdg bus conn kv kva tap %r rdcohms core buses conns kvs kvas taps xhx xht xxt"
            + Thermal
            + "sub maxtap mintap numtaps subname %imag ppm_antifloat %rs bank xrconst leadlag wdgcurrents"
            + Delivery
    );

    public static readonly ElementClass LoadShape = new(
        "LoadShape",
        () => new LoadShape(),
        """
        npts interval mult hour mean stddev csvfile sngfile dblfile action qmult useactual pmax qmax sinterval minterval pbase qbase pmult pqcsvfile |
        """
    )
    {
        IsType = true,
        HasMoreProperties = true,
    };

    public static readonly ElementClass Curve = new(
        "XYCurve",
        () => new Curve(),
        "npts points yarray xarray csvfile sngfile dblfile x y xshift yshift xscale yscale"
    )
    {
        IsType = true,
    };

    public static readonly ElementClass Generator = new(
        "Generator",
        () => new Generator(),
        """
        phases bus1 kv kw pf kvar model vminpu vmaxpu yearly daily duty dispmode dispvalue conn status class vpu maxkvar minkvar pvfactor forceon
        kva mva xd xdp xdpp h d usermodel userdata shaftmodel shaftdata dutystart debugtrace balanced xrdp usefuel fuelkwh %fuel %reserve refuel
        dynamiceq dynout
        """
            + Conversion
            + "| rneut xneut"
    );

    public static readonly ElementClass Regulator = new(
        "RegControl",
        () => new Regulator(),
        """
        transformer winding vreg band ptratio ctprim r x bus delay reversible revvreg revband revr revx tapdelay debugtrace maxtapchange
        inversetime tapwinding vlimit ptphase revthreshold revdelay revneutral eventlog remoteptratio tapnum reset ldc_z rev_z cogen basefreq
        enabled | idle idlereverse idleforward fwdthreshold
        """
    );

    public static readonly ElementClass CapacitorControl = new(
        "CapControl",
        () => new CapacitorControl(),
        """
        element terminal capacitor type ptratio ctratio onsetting offsetting delay voltoverride vmax vmin delayoff deadtime ctphase ptphase
        vbus eventlog usermodel userdata pctminkvar reset controlsignal basefreq enabled
        """
    )
    {
        HasMoreProperties = true,
    };

    private static readonly Dictionary<string, ElementClass> All = new ElementClass[]
    {
        Source,
        LineCode,
        Geometry,
        Spacing,
        Wire,
        ConcentricCable,
        TapedCable,
        TransformerCode,
        Transformer,
        AutoTransformer,
        LoadShape,
        Curve,
        new(
            "Line",
            () => new Line(),
            """
            bus1 bus2 linecode length phases r1 x1 r0 x0 c1 c0 rmatrix xmatrix cmatrix switch rg xg rho geometry units spacing wires earthmodel
            cncables tscables b1 b0 seasons ratings linetype
            """
                + Delivery
                + "| epsrmedium heightoffset heightunit"
        ),
        new(
            "Capacitor",
            () => new Capacitor(),
            "bus1 bus2 phases kvar kv conn cmatrix cuf r xl harm numsteps states" + Delivery
        ),
        new(
            "Reactor",
            () => new Reactor(),
            "bus1 bus2 phases kvar kv conn rmatrix xmatrix parallel r x rp z1 z2 z0 z rcurve lcurve lmh" + Delivery
        ),
        new(
            "Load",
            () => new Load(),
            """
            phases bus1 kv kw pf model yearly daily duty growth conn kvar rneut xneut status class vminpu vmaxpu vminnorm vminemerg xfkva
            allocationfactor kva %mean %stddev cvrwatts cvrvars kwh kwhdays cfactor cvrcurve numcust zipv %seriesrl relweight vlowpu puxharm xrharm
            """ + Conversion
        ),
        Generator,
        new(
            "PVSystem",
            () => new SolarSystem(),
            """
            phases bus1 kv irradiance pmpp %pmpp temperature pf conn kvar kva %cutin %cutout effcurve p-tcurve %r %x model vminpu vmaxpu balanced
            limitcurrent yearly daily duty tyearly tdaily tduty class usermodel userdata debugtrace varfollowinverter dutystart wattpriority
            pfpriority %pminnovars %pminkvarmax kvarmax kvarmaxabs
            """
                + Inverter
                + "pctpmpp"
        ),
        new(
            "Storage",
            () => new Battery(),
            """
            phases bus1 kv conn kw kvar pf kva %cutin %cutout effcurve varfollowinverter kvarmax kvarmaxabs wattpriority pfpriority %pminnovars
            %pminkvarmax kwrated %kwrated kwhrated kwhstored %stored %reserve state %discharge %charge %effcharge %effdischarge %idlingkw %idlingkvar
            %r %x model vminpu vmaxpu balanced limitcurrent yearly daily duty dispmode dischargetrigger chargetrigger timechargetrig class dynadll
            dynadata usermodel userdata debugtrace
            """ + Inverter
        ),
        Regulator,
        CapacitorControl,
        new(
            "SwtControl",
            () => new SwitchControl(),
            "switchedobj switchedterm action lock delay normal state reset basefreq enabled"
        )
        {
            HasMoreProperties = true,
        },
        new(
            "Fuse",
            () => new SwitchControl(),
            Protection + "fusecurve ratedcurrent delay action normal state basefreq enabled"
        )
        {
            HasMoreProperties = true,
        },
        new("Recloser", () => new SwitchControl(), Protection + "| action normal state enabled")
        {
            HasMoreProperties = true,
        },
        new("Relay", () => new SwitchControl(), Protection + "| action normal state enabled")
        {
            HasMoreProperties = true,
        },
    }
        .Concat(
            Omitted(
                Omission.Harmless,
                "EnergyMeter Monitor Sensor FMonitor Spectrum TCC_Curve GrowthShape PriceShape TShape DynamicExp GICsource"
            )
        )
        .Concat(
            Omitted(Omission.Control, "InvControl ExpControl StorageController GenDispatcher UPFCControl ESPVLControl")
        )
        .Concat(Omitted(Omission.Injection, "Isource Fault IndMach012 VCCS WindGen Generic5 VSConverter"))
        .Concat(Omitted(Omission.Branch, "UPFC GICLine GICTransformer"))
        .ToDictionary(type => type.Name, StringComparer.OrdinalIgnoreCase);

    public static ElementClass? Find(string name) => All.GetValueOrDefault(name);

    private static IEnumerable<ElementClass> Omitted(Omission omission, string names) =>
        names
            .Split(' ')
            .Select(name => new ElementClass(
                name,
                () => new Element(),
                omission == Omission.Harmless ? null : "| enabled"
            )
            {
                Omission = omission,
                HasMoreProperties = true,
                IsType = omission == Omission.Harmless,
            });
}
