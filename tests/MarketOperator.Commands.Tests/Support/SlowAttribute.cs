using System.Reflection;
using Xunit.v3;

namespace MarketOperator.Commands.Tests.Support;

/// <summary>Marks kill and soak tests, which are skipped unless they are asked for.</summary>
[AttributeUsage(AttributeTargets.Class | AttributeTargets.Method)]
internal sealed class SlowAttribute : BeforeAfterTestAttribute
{
    private const string Variable = "MARKET_OPERATOR_TEST_SLOW";

    public override void Before(MethodInfo methodUnderTest, IXunitTest test) =>
        Assert.SkipUnless(Environment.GetEnvironmentVariable(Variable) == "true", $"Slow: set {Variable}=true.");
}
