BeforeDiscovery { Import-Module "$PSScriptRoot/../Support/Services.psm1" }

Describe 'Every remote sink' {
    AfterEach { Stop-MockService }

    It 'delivers when the script throws, without a redacted secret, and keeps its libraries private' -Skip:(-not (Find-Mosquitto)) {
        $services = 'Discord', 'Slack', 'Teams', 'Json', 'Any', 'Otlp', 'Elasticsearch', 'Sentry' | ForEach-Object { Start-MockService $_ }
        $broker = Start-Broker
        try {
            $run = Invoke-Script {
                param($discord, $slack, $teams, $json, $custom, $otlp, $elastic, $dsn, $mqtt)
                function Show-Loaded {
                    [Runtime.Loader.AssemblyLoadContext]::All.ForEach({
                            $context = $_.Name
                            $_.Assemblies.ForEach({ "$context/$($_.GetName().Name)" }) -cmatch '^Hardly/|/(Hardly|Sentry|MQTTnet)'
                        }) | Sort-Object | Join-String -Separator ' '
                }

                $log = New-HardlyLogger -NoConsole -Sink @(
                    New-HardlyWebhookSink $discord -Format Discord; New-HardlyWebhookSink $slack -Format Slack; New-HardlyWebhookSink $teams -Format Teams
                    New-HardlyWebhookSink $json; New-HardlyWebhookSink $custom -Body { $_ }; New-HardlyOtlpSink $otlp; New-HardlyElasticsearchSink $elastic)
                Show-Loaded
                $log.Use((New-HardlySentrySink $dsn))
                $log.Use((New-HardlyMqttSink $mqtt))
                $secret = 'canary' + '7f3a'
                $log.Redact([Hardly.Logging.Redaction.RedactionRules] @{ Values = [string[]] $secret })
                $log.Warn("earlier $secret", @{ url = [uri] "http://localhost/?k=$secret"; password = 'canary-by-key' })
                $null = $log.Flush([timespan]::FromSeconds(60))
                Show-Loaded
                try { throw [Exception]::new("outer $secret", [Exception]::new("inner $secret")) } catch { $log.Write('Error', 'last words', @{ deep = @(@{ v = $secret }) }, $_) }
                throw 'the end'
            } ($services[0..6].Url + $services[7].Dsn + $broker.Url)
            $published = Receive-Mqtt $broker 2
        }
        finally { Stop-Broker $broker }

        $shared = 'Default/Hardly.Core Default/Hardly.PowerShell'
        $run.Lines | Should -Be $shared, "$shared Hardly/Hardly.Connectors Hardly/MQTTnet Hardly/Sentry"
        foreach ($sent in $services.ForEach({ "$($_.Requests.Text)" }) + "$($published.Payload)") {
            $sent | Should -Match '(?s)earlier \[Filtered].*last words'
            $sent | Should -Not -Match canary
        }
        $services.ForEach({ $_.Stored.Count }) | Should -BeGreaterThan 0
    }

    It 'shows no URL, key, DSN or password in output, warnings or errors' {
        $echo = Start-MockService Any (@(@{ Status = 400; Echo = $true }) * 4)
        $run = Invoke-Script {
            param($address, $deadPort)
            $VerbosePreference = $DebugPreference = 'Continue'
            $key = 'canary' + '0123456789'
            $sinks = @(
                New-HardlyWebhookSink "http://$address/api/webhooks/1/${key}?sig=q$key" -Format Discord
                New-HardlyOtlpSink "http://$address" -Headers @{ 'X-Key' = $key }
                New-HardlyElasticsearchSink "http://$address" -ApiKey $key
                New-HardlySentrySink "http://$key@$address/1"
                New-HardlyWebhookSink "http://me:$key@127.0.0.1:$deadPort/$key"
                New-HardlyMqttSink "mqtt://me:$key@127.0.0.1:$deadPort")
            $log = New-HardlyLogger -NoConsole -Sink $sinks
            $log.Error('x')
            $null = $sinks[0..3].ForEach({ $_.Flush([timespan]::FromSeconds(60)) })
            $log.Close()
            $log, $sinks | ForEach-Object { $_ | Out-String; $_ | Format-List * -Force | Out-String; $_ | ConvertTo-Json -Depth 5 }
            $mistakes = { New-HardlyWebhookSink "hooks/$key" }, { New-HardlySentrySink "http://$key@$address" }, { New-HardlyMqttSink "http://me:$key@$address" },
            { New-HardlyOtlpSink "http://$address" -Headers @{ 'X-Key' = "$key`nmore" } }, { New-HardlyOtlpSink "http://$address" -Headers @{ "X-Key: $key" = 1 } },
            { New-HardlyElasticsearchSink "http://$address" Logs -ApiKey $key }
            foreach ($mistake in $mistakes) { try { & $mistake } catch { "id=$($_.FullyQualifiedErrorId)"; $_ | Get-Error | Out-String } }
        } ([uri] $echo.Url).Authority, (Get-FreePort)
        $shown = $run.Output + $run.Errors
        $shown | Should -Not -Match canary
        [regex]::Matches($shown, 'HTTP 400\. .*\[Filtered]').Count | Should -Be 4
        [regex]::Matches($shown, 'not reaching.*They wait in its queue').Count | Should -Be 2
        [regex]::Matches($shown, 'id=InvalidSinkSetting').Count | Should -Be 6
    }

    It 'refuses a wildcard in an MQTT topic, and an empty key' {
        (Get-Failure { New-HardlyMqttSink mqtt://127.0.0.1 'logs/#' }).Exception.Message | Should -Match wildcards
        (Get-Failure { New-HardlyElasticsearchSink http://127.0.0.1 -ApiKey ' ' }).Exception.Message | Should -Match 'key is empty'
    }
}
