# OR-Tools' native libraries need glibc, so the Alpine images will not do.
FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
WORKDIR /source
COPY global.json Directory.Build.props Directory.Build.targets Directory.Packages.props .editorconfig ./
COPY src/ src/
# The build has no git history, so a release passes its version in.
ARG MinVerVersionOverride
RUN dotnet publish src/MarketOperator.Api --configuration Release --output /app -p:RestoreLockedMode=true -p:PublishReadyToRun=true

FROM mcr.microsoft.com/dotnet/aspnet:10.0
ENV ASPNETCORE_URLS=http://+:8080 \
    ASPNETCORE_HTTP_PORTS= \
    MarketOperator__DataDirectory=/data
# .NET uses only half of an AVX-512 register unless it is told. Other processors ignore this.
ENV DOTNET_MaxVectorTBitWidth=512
# Templates and standing bids need time zone data, which the chiseled images lack.
RUN test -f /usr/share/zoneinfo/Australia/Sydney
RUN install --directory --owner "$APP_UID" --group "$APP_UID" /data
WORKDIR /app
COPY --from=build /app ./
USER $APP_UID
EXPOSE 8080
ENTRYPOINT ["dotnet", "/app/MarketOperator.Api.dll"]
