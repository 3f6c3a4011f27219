namespace MarketOperator.Engines.Structured.Participants;

/// <summary>
/// A block's equations in time. With E the states' inverse diagonal, the costates' steps δξ solve K δξ = −stateRhs,
/// where K is block tridiagonal and factors in O(T):
/// <code>
/// K[t,t] = G + E(t) + A E(t−1) Aᵀ      K[t+1,t] = −A E(t)      δx(t) = E (Aᵀδξ(t+1) − δξ(t))
/// H(t) = G + E + A (E − E H⁻¹ E)(t−1) Aᵀ = L D Lᵀ
/// </code>
/// Near the optimum H spans fifteen orders of magnitude in directions that mix the states. Its inverse is therefore
/// never formed: only triangular solves keep the rounding of the stiff directions out of the soft ones. Wherever there
/// is a series for each state or each entry of a matrix, they lie one after another.
/// </summary>
internal abstract unsafe class BlockTridiagonal
{
    /// <summary>Factors K, given the lower triangle of G.</summary>
    public abstract void Factor(Vec* gram, Vec* scratch);

    /// <summary>Replaces stateRhs with δx, and gives δξ.</summary>
    public abstract void Solve(Vec* stateRhs, Vec* costateStep, Vec* scratch);

    /// <summary>
    /// States −gainᵀ K⁻¹ gain as a <see cref="Response"/>. With M(t) = L(t+1)⁻¹ A E L⁻ᵀ D⁻¹, the diagonal blocks of the
    /// inverse follow Ω(t) = D⁻¹ + Mᵀ Ω(t+1) M. Weighted Gram-Schmidt keeps that as Uᵀ Λ U. Then Onward = U(t+1) M U⁻¹,
    /// Gamma = U L⁻¹ gain, and Read = −Λ Gamma.
    /// </summary>
    public abstract void Whiten(Vec* gain, in Response response, Vec* scratch);
}
