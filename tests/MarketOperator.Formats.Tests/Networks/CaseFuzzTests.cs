using System.Text.RegularExpressions;
using MarketOperator.Core.Cases;
using MarketOperator.Formats.Networks;
using MarketOperator.Formats.Tests.Networks.Matpower;
using MarketOperator.Formats.Tests.Networks.Pandapower;
using MarketOperator.Formats.Tests.Networks.Table;

namespace MarketOperator.Formats.Tests.Networks;

/// <summary>Damaged MATPOWER and pandapower files, and tables by phase, give a valid feeder or a refusal, and nothing else.</summary>
public partial class CaseFuzzTests
{
    private const int Rounds = 1_500;

    private static readonly string[] Numbers =
    [
        "0",
        "-1",
        "1",
        "2",
        "3",
        "7",
        "0.5",
        "1e308",
        "1e-320",
        "1e999",
        "NaN",
        "null",
        "99999999999",
        "[]",
    ];
    private static readonly string[] Pieces =
    [
        "[",
        "]",
        "(",
        ")",
        "{",
        "}",
        "'",
        "\"",
        "\\",
        ";",
        ",",
        ":",
        "=",
        "\n",
        "...",
        "%{\n",
        "end",
        "if",
        "else",
        "function",
        "-",
        ".",
        "^",
        "\\ud800",
        "\0",
        "true",
    ];

    [Fact]
    public void Matpower() =>
        Damage(
            MatpowerTests.Import,
            MatpowerTests.Lane
                + """
                define_constants; [A, B] = idx_bus;
                mpc.gen(end + 1, :) = [7 0.1 0 1 -1 0.95 10 1 1 0]; mpc.bus(3, BUS_TYPE) = 2;
                if 1, mpc.branch = [mpc.branch; 7 2 1 1 0.01 1 0 0 1.02 0 1]; else, mpc.bus(1, :) = []; end
                mpc.bus(1:2, [PD QD]) = mpc.bus(1:2, [3; 4]') / sqrt(2)^2 + zeros(2, 1);
                """
        );

    [Theory]
    [InlineData("current")]
    [InlineData("columns")]
    public void Pandapower(string layout) =>
        Damage(
            text => Net.Import(text),
            Net.At(10, 0.4, 10, 10, 10)
                .With("trafo", PandapowerTests.Trafo + " tap_side=hv pfe_kw=1")
                .With("trafo", PandapowerTests.Trafo + " tap_side=lv tap_pos=2")
                .With("trafo3w", PandapowerTests.Trafo3 + " mv_bus=3")
                .With("line", PandapowerTests.Cable + " to_bus=4 c_nf_per_km=9")
                .With("switch", "bus=4 element=0 et=l closed=false")
                .With("switch", "bus=3 element=4 et=b closed=true")
                .With("load", "bus=1 p_mw=0.1")
                .With("gen", "bus=2 p_mw=0.1 vm_pu=1")
                .With("shunt", "bus=3 p_mw=0 q_mvar=0.1 vn_kv=10")
                .Text(layout)
        );

    [Fact]
    public void Pandapower_by_phase() =>
        Damage(
            text => Net.Import(text, NetworkModel.Unbalanced),
            PandapowerPhaseTests
                .Village()
                .With("impedance", "from_bus=3 to_bus=4 sn_mva=1 rft_pu=1 xft_pu=1 rft0_pu=2 xft0_pu=2")
                .Text(),
            Rounds / 3
        );

    [Fact]
    public void A_table_by_phase() =>
        Damage(
            text => TablePhaseTests.Import(text, TablePhaseTests.Unbalanced),
            """
            From,To,Wires,R (ohm),X (ohm),R0 (ohm),X0 (ohm),Rn (ohm),Xn (ohm),Xm (ohm),Rab (ohm),Xab (ohm),Amps,Earth (ohm),Phase,kW,Pb (kW)
            s,t,4,0.1,0.2,,,0.2,0.2,0.1,0.01,0.1,200,10,L1,3,
            t,u,abn,0.1,0.1,0.4,0.4,,,,,,100,,,,2
            t,u,bn,0.2,0.1,,,,,,,,50,5,b,1,1
            """
        );

    private static void Damage(Func<string, ImportedNetwork> import, string sound, int rounds = Rounds)
    {
        var (random, imported) = (new Random(5), 0);
        Assert.NotEmpty(import(sound).Feeder.Lines);
        for (var round = 0; round < rounds; round++)
        {
            var text = sound;
            for (var edits = random.Next(1, 4); edits > 0; edits--)
            {
                var (at, numbers) = (random.Next(text.Length), Number().Matches(text));
                var number = numbers[random.Next(numbers.Count)];
                text = random.Next(6) switch
                {
                    0 => text.Insert(at, Pieces[random.Next(Pieces.Length)]),
                    1 => text.Remove(at, Math.Min(random.Next(12), text.Length - at)),
                    2 => text.Insert(
                        random.Next(text.Length),
                        text.Substring(at, Math.Min(random.Next(40), text.Length - at))
                    ),
                    _ => text[..number.Index]
                        + Numbers[random.Next(Numbers.Length)]
                        + text[(number.Index + number.Length)..],
                };
            }

            var faults = new Faults();
            var error = Record.Exception(() =>
                CaseRules.CheckFeeder(import(text).Feeder, new CaseLimits(), "$", faults)
            );
            Assert.True(error is null or ImportException && !faults.Any, $"{error}\n{text}");
            imported += error is null ? 1 : 0;
        }
        Assert.InRange(imported, rounds / 20, rounds - rounds / 20);
    }

    [GeneratedRegex(@"\b[0-9][0-9.]*\b")]
    private static partial Regex Number();
}
